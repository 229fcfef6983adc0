import { ifPresent } from '../memo/scopes.js'
import { Unknown } from '../memo/unknown.js'
import type { Entry } from './entry.js'

interface Variables {
  options: { plugins?: unknown[]; parserConfig?: (file: string) => unknown }
  /** From 3.4. */
  hmrDisabled?: boolean
}

export const SWC_COMPILES = /\.(?:tsx?|mts|jsx|mdx)$/

export const reactSwc: Entry<Variables> = {
  origin: { name: '@vitejs/plugin-react-swc', versions: ['3.3', '4.4'], files: ['index.mjs'] },
  hooks: ['transform'],
  analyse({ variables }) {
    const { parserConfig, ...options } = variables.options
    if (options.plugins?.length) throw new Unknown("SWC's plugins may read any file")
    return {
      settings: [options, ifPresent(variables, 'hmrDisabled')],
      ruleFor({ file, code }) {
        const parser = parserConfig ? parserConfig(file) : SWC_COMPILES.test(file)
        // SWC looks for a module's own source map: where a comment says, or else beside it.
        if (!parser || code.includes('sourceMappingURL')) return undefined
        return { inputs: parser, run: async (real) => ({ result: await real(), files: [`${file}.map`] }) }
      },
    }
  },
}
