// One contestant reads and compiles every script of the app in the working directory.
import { readdirSync, readFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { takeTurn } from './turn.js'

const [api, name, maps] = process.argv.slice(2)
const sourcemap = maps === 'with'
const files = readdirSync('src', { recursive: true })
  .filter((file) => /\.tsx?$/.test(file))
  .map((file) => `src/${file}`)

// For files this small, it is the fastest way to read them in Node.
const read = (file) => readFileSync(file, 'utf8')
const atOnce = (compile) => () => Promise.all(files.map((file) => compile(file, read(file))))

const contestants = {
  async preheat() {
    const { transformFiles } = await import(pathToFileURL(api))
    return () => transformFiles(files, { sourcemap })
  },
  async 'preheat, warm cache'() {
    const { Cache, transformFiles } = await import(pathToFileURL(api))
    await transformFiles(files, { sourcemap, cache: '.cache' })
    const cache = Cache.open('.cache')
    return () => transformFiles(files, { sourcemap, cache })
  },
  async 'oxc-transform sync'() {
    const { transformSync } = await import('oxc-transform')
    return () => files.map((file) => transformSync(file, read(file), { sourcemap }))
  },
  async 'oxc-transform async'() {
    const { transform } = await import('oxc-transform')
    return atOnce((file, code) => transform(file, code, { sourcemap }))
  },
  async esbuild() {
    const { transform } = await import('esbuild')
    const loader = (file) => (file.endsWith('x') ? 'tsx' : 'ts')
    return atOnce((file, code) =>
      transform(code, { loader: loader(file), jsx: 'automatic', sourcefile: file, sourcemap }),
    )
  },
  async swc() {
    const { transform } = await import('@swc/core')
    const jsc = (file) => ({
      parser: { syntax: 'typescript', tsx: file.endsWith('x') },
      target: 'esnext',
      transform: { react: { runtime: 'automatic' } },
    })
    return atOnce((file, code) =>
      transform(code, { filename: file, swcrc: false, sourceMaps: sourcemap, jsc: jsc(file) }),
    )
  },
}

/** Each output must be JavaScript with no types or JSX left, and import and declare the same. */
async function digest(outputs) {
  const { parseAst } = await import('rolldown/parseAst')
  const summaryOf = ({ code, map }) => {
    const nodes = parseAst(code, { lang: 'js' }).body
    return {
      hasMap: Boolean(map),
      imports: nodes.flatMap(({ source }) => source?.value ?? []).toSorted(),
      functions: nodes.flatMap((node) => (node.declaration ?? node).id?.name ?? []),
    }
  }
  return Object.fromEntries(files.map((file, index) => [file, summaryOf(outputs[index])]))
}

await takeTurn(await contestants[name](), 3, digest)
