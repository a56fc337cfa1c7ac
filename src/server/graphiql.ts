import { readFile } from 'node:fs/promises'
import type { ServerResponse } from 'node:http'
import { join } from 'node:path'

export const ASSETS_PATH = '/api/graphiql/'

const libraries = ['react.production.min.js', 'react-dom.production.min.js', 'graphiql.min.js']
const STYLES = 'graphiql.min.css'

// Nothing is kept in the browser's storage, since a document may hold a password.
const startScript = `const url = location.origin + location.pathname
const ask = GraphiQL.createFetcher({ url, enableIncrementalDelivery: false })
function listen(request) {
  return { subscribe(observer) {
    const end = new AbortController()
    const headers = { 'content-type': 'application/json', accept: 'text/event-stream' }
    fetch(url, { method: 'POST', headers, body: JSON.stringify(request), signal: end.signal }).then(async (response) => {
      if (response.headers.get('content-type') !== headers.accept) return observer.next(await response.json())
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader()
      for (let part, rest = ''; !(part = await reader.read()).done; ) {
        const lines = (rest + part.value).split('\\n')
        rest = lines.pop()
        for (const line of lines) if (line.startsWith('data: ')) observer.next(JSON.parse(line.slice(6)))
      }
    }).then(() => observer.complete(), (error) => end.signal.aborted || observer.error(error))
    return { unsubscribe: () => end.abort() }
  } }
}
const isSubscription = ({ operationName }, options) => options?.documentAST?.definitions.some((each) =>
  each.operation === 'subscription' && (!operationName || each.name?.value === operationName))
ReactDOM.createRoot(document.getElementById('root')).render(React.createElement(GraphiQL, {
  fetcher: (request, options) => isSubscription(request, options) ? listen(request) : ask(request, options),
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
