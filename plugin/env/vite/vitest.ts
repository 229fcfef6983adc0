// Vitest keeps `import.meta.env` in `process.env`, which holds only text. A setup file puts the cast values on top.
import { posix } from 'node:path'
import type { Plugin, ResolvedConfig, UserConfig } from 'vite'
import { TRUE_WORDS } from '../rules.js'
import type { ProjectEnv } from '../state.js'

interface TestConfig {
  test?: {
    env?: Record<string, unknown>
    setupFiles?: string | string[]
    sequence?: { setupFiles?: string }
    experimental?: { viteModuleRunner?: boolean }
  }
}

const SETUP_FILE = '__preheat_env_setup__.js'

/** What was copied from a config to `process.env`. It is not the shell's, and must not win at the next load. */
const copied = new Map<string, string>()

export function shellUnderVitest(config: UserConfig): Record<string, string | undefined> {
  const shell = Object.entries(process.env).filter(([key, value]) => copied.get(key) !== value)
  const own = Object.entries((config as TestConfig).test?.env ?? {}).filter(([, value]) => value !== undefined)
  return Object.fromEntries([...shell, ...own.map(([key, value]) => [key, String(value)])])
}

/** The values that their text does not give. */
const castValues = ({ values, variables }: ProjectEnv): [string, unknown][] =>
  [...values].filter(([key, value]) => value !== variables.get(key)?.value)

export function prepareVitest(config: ResolvedConfig, project: ProjectEnv): void {
  for (const [key, value] of copied) if (process.env[key] === value) delete process.env[key]
  copied.clear()
  // Vitest would copy them itself, and leave them for good.
  for (const [key, value] of project.values) {
    if (value === undefined || key in process.env) continue
    copied.set(key, (process.env[key] = project.variables.get(key)?.value ?? String(value)))
  }

  const test = ((config as TestConfig).test ??= {})
  if (castValues(project).length === 0 || test.experimental?.viteModuleRunner === false) return
  const own = [test.setupFiles ?? []].flat().filter((file) => !file.endsWith(SETUP_FILE))
  test.setupFiles = [posix.join(config.root, SETUP_FILE), ...own]
  if (own.length > 0) test.sequence = { setupFiles: 'list', ...test.sequence }
}

export function vitestSetup(root: string, project: ProjectEnv): Plugin {
  const id = new RegExp(`/${SETUP_FILE}(?:$|\\?)`)
  const entries = castValues(project).map(([key, value]) => {
    const rule = project.fields.get(key)?.rule
    const list = rule?.type === 'array' ? { separator: rule.separator, of: rule.of.type } : {}
    return [key, { value, text: project.variables.get(key)?.value, type: rule?.type ?? typeof value, ...list }]
  })
  return {
    name: 'preheat:env-vitest',
    // With `isolate: false`, Vitest runs a setup file again only if its id is its path.
    resolveId: {
      order: 'pre',
      filter: { id },
      handler: (source) => (id.test(source) ? posix.join(root, SETUP_FILE) : null),
    },
    load: {
      order: 'pre',
      filter: { id },
      handler: (file) => (id.test(file) ? setupCode(JSON.stringify(entries)) : null),
    },
  }
}

/** A key gives its cast value while its text is what was loaded. Other text, as from `vi.stubEnv`, is cast by type. */
const setupCode = (entries: string): string => `
const worker = globalThis.__vitest_worker__
const loaded = new Map(${entries})
const cast = (text, { type, separator = ',', of }) => {
  if (type === 'number' || type === 'port') return Number(text)
  if (type === 'boolean') return ${TRUE_WORDS}.test(text)
  if (type !== 'array' && type !== 'json' && type !== 'object') return text
  if (type === 'json' || /^[[{]/.test(text)) return JSON.parse(text)
  return text.split(separator).map((item) => cast(item.trim(), { type: of }))
}
if (!worker.metaEnv) {
  // Vitest 3 hands each module an env of its runner's own.
  const executor = globalThis.__vitest_mocker__?.executor
  if (!executor?.prepareContext) throw new Error('Preheat cannot cast import.meta.env in this version of Vitest. Use Vitest 3, 4 or 5')
  worker.metaEnv = import.meta.env
  executor.prepareContext = (context) => {
    context.__vite_ssr_import_meta__.env = worker.metaEnv
    return Object.getPrototypeOf(executor).prepareContext.call(executor, context)
  }
}
const texts = worker.preheatTexts?.meta === worker.metaEnv ? worker.preheatTexts.texts : worker.metaEnv
const restore = (key) => (loaded.get(key).text === undefined ? delete texts[key] : ((texts[key] = loaded.get(key).text), true))
const read = (key) => {
  const [entry, text] = [loaded.get(key), texts[key]]
  if (!entry) return text
  return text === entry.text ? entry.value : typeof text === 'string' && text ? cast(text, entry) : text || undefined
}
const isDefault = (key) => loaded.has(key) && !(key in texts) && read(key) !== undefined
for (const key of loaded.keys()) restore(key)
worker.metaEnv = new Proxy({}, {
  get: (_, key) => read(key),
  set: (_, key, value) => (loaded.has(key) && value === loaded.get(key).value ? restore(key) : Reflect.set(texts, key, value)),
  deleteProperty: (_, key) => delete texts[key],
  has: (_, key) => key in texts || isDefault(key),
  ownKeys: () => [...Object.keys(texts), ...[...loaded.keys()].filter(isDefault)],
  getOwnPropertyDescriptor: (_, key) =>
    Object.hasOwn(texts, key) || isDefault(key) ? { value: read(key), writable: true, enumerable: true, configurable: true } : undefined,
})
worker.preheatTexts = { meta: worker.metaEnv, texts }
`
