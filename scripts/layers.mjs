// An oxlint rule: imports under `plugin/` point one way.
import { dirname, join, relative, sep } from 'node:path'

/** They may import anything, and only they may import each other. */
const ENTRIES = ['index.ts', 'options.ts', 'api', 'cli', 'env/index.ts']

/** From the top down. A part imports only from the rows below its own. */
const LAYERS = [
  ['dev', 'build', 'env', 'compat', 'report'],
  ['command'],
  ['styles', 'prebundle'],
  ['known', 'probes'],
  ['memo'],
  ['vite', 'dotenv'],
  ['handshake.ts', 'log.ts', 'entries.ts'],
  ['addon', 'summary', 'client'],
  ['arguments.ts', 'paths.ts', 'settings.ts', 'suggest.ts', 'versions.ts'],
]

const ROWS = [ENTRIES, ...LAYERS]

/** The part that holds a file, given by its path from `plugin/`. */
function partOf(file) {
  const name = ENTRIES.includes(file) ? file : file.split('/')[0]
  return { name, row: ROWS.findIndex((row) => row.includes(name)) }
}

const layers = {
  create(context) {
    const fromPlugin = (file) => relative(join(context.cwd, 'plugin'), file).replaceAll(sep, '/')
    const importer = partOf(fromPlugin(context.filename))
    if (importer.row < 0)
      return {
        Program: (node) => context.report({ node, message: `Give ${importer.name} its row in scripts/layers.mjs.` }),
      }

    function check({ source }) {
      if (typeof source?.value !== 'string' || !source.value.startsWith('.')) return
      const file = fromPlugin(join(dirname(context.filename), source.value)).replace(/\.js$/, '.ts')
      // Above `plugin/` are the addon's generated types.
      if (file.startsWith('../')) return
      const { name, row } = partOf(file)
      if (name === importer.name || importer.row === 0 || row > importer.row) return
      context.report({
        node: source,
        message: `${importer.name} may not import ${name}, which is not below it in scripts/layers.mjs.`,
      })
    }
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
      TSImportType: check,
    }
  },
}

export default { meta: { name: 'preheat' }, rules: { layers } }
