// The rules by which the addon resolves an import.
import type { Environment } from '../vite/internals.js'
import { expectSame } from './findings.js'
import type { Sample } from './sample.js'

const manifest = JSON.stringify

/** Each answer has a rival that another rule would pick. */
export const RESOLVE_FILES = {
  'package.json': manifest({ imports: { '#own': './both.ts' } }),
  'both.js': '',
  'both.ts': '',
  'both/index.js': '',
  'folder/index.ts': '',
  'node_modules/exports/package.json': manifest({
    name: 'exports',
    main: 'main.js',
    exports: { require: './main.js', import: './import.js' },
  }),
  'node_modules/exports/main.js': '',
  'node_modules/exports/import.js': '',
  'node_modules/fields/package.json': manifest({ name: 'fields', main: 'main.js', module: 'module.js' }),
  'node_modules/fields/main.js': '',
  'node_modules/fields/module.js': '',
}

export const aliasesIn = (root: string): Record<string, string> => ({ '@': root })

const OWN = {
  './both': 'both.js',
  './both.ts': 'both.ts',
  './both.js?query': 'both.js?query',
  './folder': 'folder/index.ts',
  './folder/index.js': 'folder/index.ts',
  '/both': 'both.js',
  '@/both': 'both.js',
  '#own': 'both.ts',
}

const INSTALLED = { exports: 'node_modules/exports/import.js', fields: 'node_modules/fields/module.js' }

export async function probeResolve({ root }: Sample, { pluginContainer, depsOptimizer }: Environment): Promise<void> {
  const check = async (specifier: string, id: string): Promise<void> => {
    const resolved = await pluginContainer.resolveId(specifier, `${root}/importer.ts`)
    expectSame(`where \`${specifier}\` leads`, [resolved?.id, Boolean(resolved?.external)], [id, false])
  }
  const checks = Object.entries(OWN).map(([specifier, file]) => check(specifier, `${root}/${file}`))
  // A server leaves packages to its runtime.
  if (depsOptimizer) {
    const { browserHash, optimized } = depsOptimizer.metadata
    for (const [name, file] of Object.entries(INSTALLED)) checks.push(check(name, `${root}/${file}?v=${browserHash}`))
    for (const info of Object.values(optimized)) checks.push(check(info.id, depsOptimizer.getOptimizedDepId(info)))
  }
  await Promise.all(checks)
}
