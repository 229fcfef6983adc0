import { once } from 'node:events'
import { get } from 'node:http'
import { text } from 'node:stream/consumers'
import { expect } from 'vitest'
import { scenario } from '../harness/compare.js'
import { until } from '../harness/until.js'

const AS_MODULE = { 'sec-fetch-dest': 'script', 'sec-fetch-mode': 'cors' }
const settings = (server) => `export default { server: ${JSON.stringify(server)} }`
const partOf = (path) => `/@vite/@preheat/part.js?url=${encodeURIComponent(path)}&have=`

async function ask(app, path, headers) {
  const request = get({ host: '127.0.0.1', port: app.port, path, agent: false, headers: { ...AS_MODULE, ...headers } })
  const [response] = await once(request, 'response')
  return { status: response.statusCode, headers: response.headers, body: await text(response) }
}

/** The answer for each of `paths`, their parts, and every script and source map that those name. */
async function crawl(app, paths) {
  const answers = new Map()
  const pending = new Set([...paths, ...paths.filter((path) => !path.startsWith('/@vite/@preheat/')).map(partOf)])
  for (const path of pending) {
    if (!app.hasPreheat && path.startsWith('/@vite/@preheat/')) continue
    const answer = await ask(app, path)
    answers.set(path, answer)
    for (const [, named] of answer.body.matchAll(/(?:from|import)\s*"(\/(?!@vite\/(?!@preheat)|@id)[^"]+)"/g))
      pending.add(named)
    const map = /^\/\/# sourceMappingURL=(?!data:)(\S+)/m.exec(answer.body)
    if (map) pending.add(new URL(map[1], app.url(path)).pathname)
  }
  return answers
}

function kindOf(path, { body }) {
  if (!path.startsWith('/@vite/@preheat/')) return body.includes('/@preheat/') ? 'facade' : 'plain'
  return path.includes('part.js?') ? 'part' : path.endsWith('.map') ? 'map' : 'script'
}

function expectEveryRoute(app, answers) {
  const kinds = new Set([...answers].map(([path, answer]) => kindOf(path, answer)))
  expect([...kinds]).toEqual(expect.arrayContaining(app.hasPreheat ? ['facade', 'part', 'script', 'map'] : ['plain']))
}

const TIGHTENINGS = {
  async 'between two runs'(app, files) {
    await app.stop()
    await app.write(files)
    await app.start()
  },
  async 'under a running server'(app, files) {
    await app.write(files)
    await until('the restart', () => app.server.output.includes('server restarted'))
  },
}

/** The distinct outcomes over all routes. A conditional request counts too, as a 304 must not skip the checks. */
async function statuses(app, answers, headers) {
  const outcomes = new Set()
  for (const [path, { headers: earlier }] of answers) {
    for (const condition of [{}, { 'if-none-match': earlier.etag ?? 'none' }]) {
      const answer = await ask(app, path, { ...headers, ...condition })
      const outcome = answer.status === 200 || answer.status === 304 ? 'served' : answer.status
      outcomes.add(`${outcome}, ${answer.headers['access-control-allow-origin'] ?? 'no CORS'}`)
    }
  }
  return [...outcomes]
}

async function guards(app) {
  const answers = await crawl(app, ['/main.ts', '/lazy.ts'])
  expectEveryRoute(app, answers)
  return {
    listedHost: await statuses(app, answers, { host: 'listed.invalid' }),
    otherHost: await statuses(app, answers, { host: 'other.invalid' }),
    listedOrigin: await statuses(app, answers, { origin: 'http://listed.invalid' }),
    otherOrigin: await statuses(app, answers, { origin: 'http://other.invalid' }),
  }
}

const marked = (name) => `export default 'marker-${name}' as string`
const importing = (...names) => `${names.map((name) => `import '${name}'\n`).join('')}report('ready')`

/** Source maps count too: Vite's are inline, in base64. */
function markersIn(answers) {
  const decode = (_, base64) => Buffer.from(base64, 'base64').toString()
  const bodies = [...answers.values()].map(({ body }) => body.replaceAll(/;base64,(\S+)/g, decode))
  return [...new Set(bodies.join().match(/marker-\w+/g))].toSorted()
}

for (const [when, tighten] of Object.entries(TIGHTENINGS)) {
  scenario(`every route obeys allowedHosts and CORS, also once they are tightened ${when}`, {
    config: settings({ allowedHosts: ['listed.invalid', 'other.invalid'], cors: true }),
    files: { 'lib.ts': marked('lib'), 'lazy.ts': marked('lazy'), 'main.ts': importing('./lib') },
    async steps(app) {
      await app.visit()
      const before = await guards(app)
      const strict = { allowedHosts: ['listed.invalid'], cors: { origin: ['http://listed.invalid'] } }
      await tighten(app, { 'settings.js': settings(strict) })
      const after = await guards(app)
      if (app.hasPreheat) expect((await app.stop()).loads.at(-1)).toMatchObject({ outcome: 'hit' })
      return [before, after]
    },
    expected: [
      { listedHost: ['served, *'], otherHost: ['served, *'], listedOrigin: ['served, *'], otherOrigin: ['served, *'] },
      {
        listedHost: ['served, no CORS'],
        otherHost: ['403, no CORS'],
        listedOrigin: ['served, http://listed.invalid'],
        otherOrigin: ['served, no CORS'],
      },
    ],
  })

  // Vite serves what the app imports from outside fs.allow, and with preTransformRequests also from fs.deny.
  for (const { name, imports, preTransformRequests } of [
    { name: 'no longer imports', imports: ['./allowed'], preTransformRequests: true },
    { name: 'still imports', imports: ['./allowed', './denied/module'], preTransformRequests: false },
  ]) {
    scenario(`no route gives a cached file that the app ${name}, once server.fs is tightened ${when}`, {
      config: settings({ preTransformRequests, fs: { allow: ['..'] } }),
      files: {
        'allowed.ts': marked('allowed'),
        'denied/module.ts': marked('denied'),
        'denied/sheet.scss': 'body { --mark: marker-sheet }',
        'denied/text.txt': 'marker-text',
        '../outside/module.ts': marked('outside'),
        'main.ts': importing(
          './allowed',
          './denied/module',
          './denied/sheet.scss',
          './denied/text.txt?raw',
          '../outside/module',
        ),
      },
      async steps(app) {
        await app.visit()
        const before = await crawl(app, [
          '/main.ts',
          '/denied/module.ts',
          '/denied/sheet.scss',
          '/denied/text.txt?import&raw',
          `/@fs${app.project.home}/outside/module.ts`,
        ])
        expectEveryRoute(app, before)
        await tighten(app, {
          'main.ts': importing(...imports),
          'settings.js': settings({ preTransformRequests, fs: { allow: ['.'], deny: ['**/denied/**'] } }),
        })
        return [markersIn(before), markersIn(await crawl(app, [...before.keys()]))]
      },
      expected: [
        ['marker-allowed', 'marker-denied', 'marker-outside', 'marker-sheet', 'marker-text'],
        ['marker-allowed'],
      ],
    })
  }
}
