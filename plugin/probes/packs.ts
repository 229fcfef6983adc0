// A pack stands for the responses of Vite's transform middleware, so those may hold nothing but the module.
import { insertBeforeTransform } from '../vite/internals.js'
import { Patches } from '../vite/patches.js'
import { takePendingRequests, takeRequests } from '../vite/requests.js'
import { expectSame } from './findings.js'
import { askForModule } from './http.js'
import { TAKER } from './requests.js'
import type { Sample } from './sample.js'

export async function probePacks({ server, client }: Sample): Promise<void> {
  const patches = new Patches()
  let seen: { url: string | undefined; headers: string[] } | undefined
  insertBeforeTransform(server, (req, res, next) => {
    seen = { url: req.url, headers: res.getHeaderNames() }
    next()
  })
  try {
    takeRequests(client, TAKER, patches)
    takePendingRequests(client, TAKER, patches)
    const { status, headers, text } = await askForModule(server, `${client.config.base}packed.js`)
    expectSame('the order of its middlewares', seen?.url, '/packed.js')
    const own = Object.keys(headers).filter((name) => !seen!.headers.includes(name))
    expectSame(
      "a module's response",
      [status, own.toSorted(), headers['content-type'], text],
      [200, ['cache-control', 'content-type', 'etag'], 'text/javascript', (await TAKER.load('', false))!.code],
    )
  } finally {
    patches.undo()
  }
}
