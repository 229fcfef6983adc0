// One contestant finds what each file of the app in the working directory imports.
import { relative } from 'node:path'
import { pathToFileURL } from 'node:url'
import { takeTurn } from './turn.js'

const [api, name] = process.argv.slice(2)
const ENTRY = 'src/main.tsx'

const contestants = {
  async preheat() {
    const { ModuleGraph } = await import(pathToFileURL(api))
    return async () => {
      const graph = await ModuleGraph.crawl({ root: '.', entries: [ENTRY] })
      return graph.modules().map((file) => [file, graph.imports(file)])
    }
  },
  async madge() {
    const { default: madge } = await import('madge')
    const runtimeOnly = { skipTypeImports: true }
    const options = { baseDir: '.', tsConfig: 'tsconfig.json', detectiveOptions: { ts: runtimeOnly, tsx: runtimeOnly } }
    return async () => Object.entries((await madge(ENTRY, options)).obj())
  },
}

/** madge does not follow Sass's `@use`, so the one partial is left out. */
function digest(modules) {
  const named = (files) => files.map((file) => relative('.', file)).filter((file) => !file.endsWith('_theme.scss'))
  return Object.fromEntries(
    modules.flatMap(([file, imports]) => named([file]).map((it) => [it, named(imports).toSorted()])),
  )
}

await takeTurn(await contestants[name](), name === 'madge' ? 0 : 3, digest)
