import type { Environment } from 'vite'
import { Unknown } from '../memo/unknown.js'
import { babelSettings, type BabelOptions } from './babel.js'
import { moduleTypeOf, type Entry } from './entry.js'

type Options = BabelOptions & { runtimeVersion?: string }

interface Variables {
  configFilteredOptions: Options
  filterPresetsWithEnvironment(options: Options, environment: Environment): Options
}

/** A preset may come with a filter, and with hooks that say where it applies. Those have had their say by now. */
const wrapperOf = (preset: unknown): { preset?: unknown; rolldown?: { filter?: { moduleType?: unknown } } } =>
  typeof preset === 'object' && preset !== null && 'rolldown' in preset ? (preset as object) : { preset }

export const rolldownBabel: Entry<Variables> = {
  origin: { name: '@rolldown/plugin-babel', versions: ['0.2', '0.4'], files: ['dist/index.mjs'] },
  hooks: ['transform'],
  analyse({ variables, environment, use, vary }) {
    const options = variables.filterPresetsWithEnvironment(variables.configFilteredOptions, environment)
    if (options.runtimeVersion) throw new Unknown("Preheat does not know Babel's runtime")
    const groups = [options, ...(options.overrides ?? [])]
    const filters = groups.map(({ presets }) => presets?.map((preset) => wrapperOf(preset).rolldown?.filter))
    const [main, ...overrides] = groups.map((group) => ({
      ...group,
      presets: group.presets?.map((preset) => wrapperOf(preset).preset),
    }))
    const asksType = filters.flat().some((filter) => filter?.moduleType)
    return {
      settings: [filters, babelSettings({ ...main, overrides }, { use, vary })],
      ruleFor: ({ parameters }) => ({ inputs: asksType && moduleTypeOf(parameters) }),
    }
  },
}
