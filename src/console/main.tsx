import { render } from 'preact'
import { App } from './shell/app'
import { applyTheme, savedTheme } from './state/theme'
import './styles/index.css'

applyTheme(savedTheme())
render(<App />, document.body.appendChild(document.createElement('div')))
