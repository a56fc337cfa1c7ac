import { readFile } from 'node:fs/promises'
import type { ServerResponse } from 'node:http'
import { join } from 'node:path'

export const ASSETS_PATH = '/api/graphiql/'

const libraries = ['react.production.min.js', 'react-dom.production.min.js', 'graphiql.min.js']
const STYLES = 'graphiql.min.css'

// Nothing is kept in the browser's storage, since a document may hold a password.
const startScript = `ReactDOM.createRoot(document.getElementById('root')).render(React.createElement(GraphiQL, {
  fetcher: GraphiQL.createFetcher({ url: location.origin + location.pathname, enableIncrementalDelivery: false }),
  defaultQuery: '{ status { version database } }',
  storage: { length: 0, getItem: () => null, setItem() {}, removeItem() {}, clear() {} },
}))`

const page = `<!doctype html>
<title>ctl</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="graphiql/${STYLES}">
<body style="margin: 0"><div id="root" style="height: 100vh"></div>
${[...libraries, 'start.js'].map((name) => `<script src="graphiql/${name}"></script>`).join('\n')}
`

export function sendGraphiqlPage(response: ServerResponse): void {
  response.writeHead(200, {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy':
      "default-src 'self' data:; script-src 'self'; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'",
  })
  response.end(page)
}

/** False if there is no asset of that name. */
export async function sendGraphiqlAsset(name: string, response: ServerResponse): Promise<boolean> {
  if (![...libraries, STYLES, 'start.js'].includes(name)) return false
  const content = name === 'start.js' ? startScript : await readFile(join(__dirname, 'graphiql', name))
  const type = name === STYLES ? 'text/css' : 'text/javascript'
  response
    .writeHead(200, { 'content-type': `${type}; charset=utf-8`, 'cache-control': 'max-age=3600' })
    .end(content)
  return true
}
