// Writes the modules that give what `require` gives in webpack, no sooner than it is called where that can be done.
import { readFile } from 'node:fs/promises'
import { basename } from 'node:path'
import { isCSSRequest } from 'vite'
import { fileOf, isInstalled } from '../../vite/urls.js'
import { isOlder } from '../../versions.js'
import { scan, type Context, type When } from '../addon.js'
import { versionOf } from '../packages.js'
import { objectOf } from './definitions.js'
import type { Shared } from './index.js'
import { ruleFor } from './loaders.js'
import { BODY_QUERY, SCRIPT } from './rewrite.js'
import { STUBS, writeStub } from './stubs.js'

const quote = JSON.stringify
const RUNTIME = 'preheat-compat:{"runtime":true}'

/** `value` is a module whose default export `require` gives. */
type Kind = 'absent' | 'script' | 'module' | 'value' | 'style'

/** It writes one module. */
export class Getters {
  private readonly imports: string[] = []
  private readonly packageFiles: string[] = []

  constructor(
    private readonly shared: Shared,
    private readonly isBundled: boolean,
  ) {}

  isScript(id: string): boolean {
    return this.kindOf(id) === 'script'
  }

  module(expression: string, isCommonJs = this.isBundled): string {
    if (this.packageFiles.length > 0) {
      const getters = this.packageFiles.map((file) => `  () => require(${quote(file)}),\n`).join('')
      const label = this.packageFiles[0]!.split('/node_modules/').at(-1)!
      const stub = writeStub(this.shared.config.root, label, `export default [\n${getters}]\n`)
      this.imports.push(`import packages from ${quote(`${STUBS}/${basename(stub)}`)}\n`)
    }
    return `${this.imports.join('')}${isCommonJs ? 'module.exports =' : 'export default'} ${expression}\n`
  }

  async single(id: string | undefined, specifier: string, when: When): Promise<string> {
    const mayWait = when === 'top' || when === 'ensured'
    if (id && mayWait && (await this.isEager(id))) {
      this.imports.push('let namespace\n')
      const load = `async () => { namespace = await import(${quote(id)}) }`
      return this.module(`Object.assign(() => ${this.valueOf(id, 'namespace')}, { load: ${load} })`)
    }
    const value = id ? await this.required(id, when) : `${this.runtime()}.require(${quote(specifier)})`
    if (this.isBundled && when !== 'async') return this.module(value)
    // A declaration is hoisted, for a cycle of requires.
    return this.module(`function get() { return ${value} }`, false)
  }

  async context(folder: string, members: Map<string, string>, { lazy, prefix, query }: Context): Promise<string> {
    const { assetsInclude } = this.shared.config
    const files = [...new Set(members.values())]
    const nameOf = (file: string): string => `.${file.slice(folder.length)}`
    const getters = files.map(async (file): Promise<[string, string]> => {
      const isKnown = query || /\.(?:[cm]?[jt]sx?|json|vue)$/.test(file) || isCSSRequest(file) || assetsInclude(file)
      const id = file + (isKnown || ruleFor(this.shared, file) ? query : '?url')
      return [nameOf(file), `() => ${lazy ? this.imported(id) : await this.required(id, 'later')}`]
    })
    const keys = Object.fromEntries([...members].map(([key, file]) => [prefix + key.slice(2), nameOf(file)]))
    const table = objectOf(await Promise.all(getters))
    return this.module(`${this.runtime()}.context(${table}, ${quote(keys)}, ${lazy})`)
  }

  private kindOf(id: string): Kind {
    const { config } = this.shared
    const [file, query = ''] = id.split('?') as [string, string?]
    const rule = query ? undefined : ruleFor(this.shared, file)
    if (id.startsWith('__vite-browser-external')) return 'absent'
    if (/\b(?:raw|url|worker)\b/.test(query)) {
      // Each of these loaders went over to ES modules at a version of its own.
      const [loader, since] = query.includes('raw')
        ? ['raw', '2']
        : query.includes('url')
          ? ['file', '5']
          : ['worker', '3']
      return isOlder(versionOf(config.root, `${loader}-loader`), since) ? 'value' : 'module'
    }
    if (isCSSRequest(id)) return /\.module\.\w+$/.test(id) ? 'module' : 'style'
    if (rule) return rule.esModule ? 'module' : 'value'
    if (query) return 'module'
    if (file.endsWith('.json') || config.assetsInclude(file)) return 'value'
    return SCRIPT.test(id) && !id.startsWith('\0') ? 'script' : 'module'
  }

  private isOfPackage(id: string): boolean {
    return this.kindOf(id) === 'script' && isInstalled(id) && /\.[cm]?js$/.test(id)
  }

  /** Whether importing it would run it, as with an ES module. */
  private async isEager(id: string): Promise<boolean> {
    const kind = this.kindOf(id)
    if (kind !== 'script') return kind !== 'absent'
    if (this.isOfPackage(id)) return false
    const found = await scan(this.shared.rewriters.for('browser'), id, await readFile(fileOf(id), 'utf8'))
    return !('format' in found) || found.format === 'module' || found.format === 'mixed'
  }

  private async required(id: string, when: When): Promise<string> {
    const kind = this.kindOf(id)
    if (kind === 'absent') return '{}'
    if (this.isBundled)
      return kind === 'value' ? `${this.runtime()}.value(require(${quote(id)}))` : `require(${quote(id)})`
    if (this.isOfPackage(id)) return `packages[${this.packageFiles.push(id) - 1}]()`
    if (!(await this.isEager(id))) return `${this.importAll(id + BODY_QUERY)}.default()`
    // A stylesheet must not apply before its time, and nothing waits for it.
    if (kind === 'style' && when === 'later') return `(import(${quote(id)}), {})`
    return this.valueOf(id, this.importAll(id))
  }

  private imported(id: string): string {
    if (this.isBundled || !this.isOfPackage(id)) return `import(${quote(id)})`
    return `${this.runtime()}.imported(packages[${this.packageFiles.push(id) - 1}]())`
  }

  private valueOf(id: string, namespace: string): string {
    if (this.kindOf(id) === 'value') return `${namespace}.default`
    const value = `${this.runtime()}.required(${namespace})`
    // Code for old versions of css-loader reads class names from the module itself.
    return /\.module\.\w+$/.test(id) && isCSSRequest(id) ? `{ ...${namespace}.default, ...${value} }` : value
  }

  private importAll(specifier: string): string {
    const name = `module${this.imports.length}`
    this.imports.push(`import * as ${name} from ${quote(specifier)}\n`)
    return name
  }

  private runtime(): string {
    if (this.isBundled) return `require(${quote(RUNTIME)})`
    const statement = `import runtime from ${quote(RUNTIME)}\n`
    if (!this.imports.includes(statement)) this.imports.unshift(statement)
    return 'runtime'
  }
}
