import { textOf } from '../memo/location.js'
import { versionOf } from '../memo/packages.js'
import { isOlder } from '../versions.js'
import type { Entry } from './entry.js'

interface Variables {
  svgoConfig: unknown
  svgo: unknown
  defaultImport: string | undefined
  svgRegex: RegExp
}

export const svgLoader: Entry<Variables> = {
  origin: { name: 'vite-svg-loader', versions: ['4', '5.2'], files: ['index.js'] },
  hooks: ['load'],
  staysCold: true,
  analyse({ variables: { svgoConfig, svgo, defaultImport, svgRegex }, home, use }) {
    // Before that, Vue's compiler is a dependency of its own.
    if (!isOlder(versionOf(home), '5')) use('vue')
    return {
      settings: [svgoConfig, svgo, defaultImport],
      ruleFor({ id, file }) {
        if (!svgRegex.test(id) || ['url', 'raw'].includes(id.split('?')[1] || defaultImport!)) return undefined
        const inputs = textOf(file)
        if (!inputs) return undefined
        return { inputs, readsAnew: true, run: async (real) => ({ result: await real(), files: [file] }) }
      },
    }
  },
}
