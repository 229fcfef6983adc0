// A hook without a filter takes every module out of the native lane. These are the ids that such hooks of known
// plugins act on. For any other id they return at once, so they need not be called.
import { version, type Plugin, type ResolvedConfig } from 'vite'
import { locate, versionOf, type Origin } from '../memo/packages.js'
import { ifPresent, scriptOf, variablesOf } from '../memo/scopes.js'
import { isOlder } from '../versions.js'
import { handlerOf, limitHandler, type IdTest } from '../vite/hooks.js'
import { unpatched } from '../vite/patches.js'
import { fileOf, REFRESH_URL } from '../vite/urls.js'
import { autoImport } from './auto-import.js'
import { foldersOf, unwrapped } from './entry.js'
import { icons } from './icons.js'
import { reactSwc, SWC_COMPILES } from './react-swc.js'
import { reactBabel } from './react.js'
import { SPRITE_ID, SVG_ICONS } from './svg-icons.js'
import { svgLoader } from './svg-loader.js'
import { svgr } from './svgr.js'
import { TSCONFIG_PATHS } from './tsconfig-paths.js'
import { vueComponents } from './vue-components.js'
import { vueJsx } from './vue-jsx.js'
import { vue } from './vue.js'

const HOOKS = ['resolveId', 'load', 'transform'] as const

type Tests = Partial<Record<(typeof HOOKS)[number], IdTest | undefined>>

interface Variables {
  filter: IdTest | { value: IdTest }
  refTransformFilter?: IdTest | { value: IdTest }
  options: { parserConfig?: unknown }
}

type Unplugin = Plugin & { transformInclude?: IdTest }

const matches =
  (pattern: RegExp): IdTest =>
  (id) =>
    pattern.test(id)
const passes = (filter: Variables['filter'], id: string): boolean => ('value' in filter ? filter.value : filter)(id)
const virtual = (test: IdTest): Tests => ({ resolveId: test, load: test })
const refreshRuntime = (): Tests => virtual((id) => id === REFRESH_URL)
const ownIncludes = (_: Variables, { transformInclude }: Unplugin): Tests => ({ transform: transformInclude })

function babelTests({ filter }: Variables, _: Plugin, release: string): Tests {
  // In version 3 that filter is only for React Refresh.
  if (isOlder(release, '4')) return {}
  const skipsInstalled = isOlder(release, '5')
  return { transform: (id) => !(skipsInstalled && id.includes('/node_modules/')) && passes(filter, fileOf(id)) }
}

const isVueBlock = matches(/[?&]vue\b|plugin-vue:export-helper/)

const FILTERS = new Map<string, [Origin, (variables: Variables, plugin: Unplugin, release: string) => Tests]>([
  ['svg-loader', [svgLoader.origin, () => ({ load: matches(/\.svg/) })]],
  ['unplugin-auto-import', [autoImport.origin, ownIncludes]],
  ['unplugin-icons', [icons.origin, () => virtual(matches(/^(?:\/?~|virtual[:/])icons\//))]],
  ['unplugin-vue-components', [vueComponents.origin, ownIncludes]],
  [
    'vite-plugin-svgr',
    [svgr.origin, ({ filter }) => ({ load: (id) => passes(filter, id), transform: (id) => passes(filter, id) })],
  ],
  ['vite-tsconfig-paths', [TSCONFIG_PATHS, () => ({ resolveId: matches(/^(?!\.\.?(?:\/|$))/) })]],
  ['vite:react-babel', [reactBabel.origin, babelTests]],
  ['vite:react-jsx', [reactBabel.origin, () => virtual(matches(/^\0?react\/jsx-(?:dev-)?runtime$/))]],
  ['vite:react-refresh', [reactBabel.origin, refreshRuntime]],
  [
    'vite:react-swc',
    [
      reactSwc.origin,
      ({ options }) => (options.parserConfig ? {} : { transform: (id) => SWC_COMPILES.test(fileOf(id)) }),
    ],
  ],
  ['vite:react-swc:resolve-runtime', [reactSwc.origin, refreshRuntime]],
  ['vite:svg-icons', [SVG_ICONS, () => virtual(matches(SPRITE_ID))]],
  [
    'vite:vue',
    [
      vue.origin,
      (variables) => {
        const filters = ifPresent(variables, 'filter', 'refTransformFilter') as (Variables['filter'] | undefined)[]
        const isOwn: IdTest = (id) => filters.some((filter) => filter && passes(filter, fileOf(id)))
        return { ...virtual(isVueBlock), transform: (id) => isVueBlock(id) || isOwn(id) }
      },
    ],
  ],
  [
    'vite:vue-jsx',
    [
      vueJsx.origin,
      ({ filter }) => ({
        ...virtual((id) => id === '/__vue-jsx-ssr-register-helper'),
        transform: (id) => passes(filter, id) || passes(filter, fileOf(id)),
      }),
    ],
  ],
])

/** Plugins must have resolved their options. One that is not as Preheat knows it is left as it is. */
export async function learnFilters(config: ResolvedConfig): Promise<void> {
  await Promise.allSettled(config.plugins.filter(({ name }) => FILTERS.has(name)).map((it) => learn(it, config)))
}

async function learn(plugin: Plugin, config: ResolvedConfig): Promise<void> {
  const hooks = HOOKS.filter((name) => plugin[name] && !hasFilter(plugin[name]))
  const handlers = hooks.map((name) => unwrapped(unpatched(handlerOf(plugin, name)), name))
  const last = handlers.at(-1)
  if (!last) return
  const [origin, testsOf] = FILTERS.get(plugin.name)!
  const home = await locate(origin, last, foldersOf(config))
  const tests = testsOf(variablesOf(last), plugin, versionOf(home))
  const script = scriptOf(last)
  const isOwn = (handler: unknown): boolean => handler === last || scriptOf(handler) === script
  for (const [index, name] of hooks.entries())
    if (tests[name] && isOwn(handlers[index])) limitHandler(plugin, name, tests[name])
}

/** Before 6.3 Vite ignores it. This only spares work, so it may go by the version. */
const hasFilter = (hook: object): boolean => 'filter' in hook && Boolean(hook.filter) && !isOlder(version, '6.3')
