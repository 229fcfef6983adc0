// The compiler's CSS reaches the plugin that loads it through `meta`, which is replayed for every hook.
import type { Plugin, Rolldown } from 'vite'
import { describe } from '../memo/describe.js'
import { hashOf } from '../memo/memo.js'
import { Unknown } from '../memo/unknown.js'
import { handlerOf } from '../vite/hooks.js'
import type { CacheRule } from '../memo/call.js'
import type { Entry } from './entry.js'

interface Options {
  compilerOptions: Record<string, unknown>
  emitCss?: boolean
  isBuild: boolean
  stats?: unknown
  compiler?: unknown
  experimental?: object
  onwarn?: (warning: unknown) => void
  dynamicCompileOptions?: (data: object) => object | undefined | Promise<object | undefined>
}

interface Api {
  options: Options
  idParser(id: string, ssr: boolean): { filename: string; cssId: string; raw: boolean } | undefined
}

interface Variables {
  api: Api
  compile(api: Api): Plugin & { configResolved(): void }
  logCompilerWarnings(request: unknown, warnings: unknown[], options: Options): void
}

/** The compiler calls these with the file's name, if they are functions. */
const BY_FILE = ['css', 'customElement', 'runes']

export const svelte: Entry<Variables> = {
  origin: { name: '@sveltejs/vite-plugin-svelte', versions: ['6.2', '7.5'], files: ['src/plugins/compile.js'] },
  hooks: ['transform'],
  analyse({ variables: { api, compile, logCompilerWarnings }, environment, use }) {
    const { options } = api
    const { compilerOptions, emitCss, isBuild } = options
    if (options.stats) throw new Unknown('it times the compiler')
    if (options.compiler) throw new Unknown('it has another compiler')
    use('svelte')
    const fixed = Object.entries(compilerOptions).filter(([name]) => !BY_FILE.includes(name))

    async function ruleFor(id: string, code: string, ssr: boolean, context: Rolldown.TransformPluginContext) {
      const request = api.idParser(id, ssr)
      if (!request || request.raw) return undefined
      const { filename } = request
      const byFile = BY_FILE.map((name) => [name, compilerOptions[name]] as const).map(([name, value]) => [
        name,
        typeof value === 'function' ? value({ filename }) : value,
      ])
      const given: Record<string, unknown> = { ...compilerOptions, filename, generate: ssr ? 'server' : 'client' }
      const compileOptions = { ...given }
      const returned = await options.dynamicCompileOptions?.({
        filename,
        // For hot updates the plugin gives every element the class of its styles.
        code: compilerOptions.hmr && emitCss ? code.replace(/<\/style>(?![^]*<\/style>)/, ' *{}$&') : code,
        compileOptions,
        environment,
      })
      // The function may also write to what it was given.
      const written = Object.keys({ ...given, ...compileOptions }).filter((it) => compileOptions[it] !== given[it])
      const dynamic = { ...Object.fromEntries(written.map((it) => [it, compileOptions[it]])), ...returned }
      const map = JSON.stringify(context.getCombinedSourcemap())
      // Class names are hashes of the path, which is absolute for a file outside the compiler's root.
      const place = filename.startsWith(String(compilerOptions.rootDir ?? process.cwd())) || hashOf(filename)
      return {
        inputs: [describe([byFile, dynamic]), request.cssId, map, place],
        /** A twin of the plugin keeps its warnings, so that the real `onwarn` gets them at each start. */
        async run() {
          const effects: unknown[] = []
          const twin = compile({
            ...api,
            options: {
              ...options,
              experimental: { ...options.experimental, sendWarningsToBrowser: false },
              onwarn: (warning) => effects.push(warning),
              dynamicCompileOptions: () => dynamic,
            } as Options,
          })
          twin.configResolved()
          const result = await handlerOf(twin, 'transform').call(context, code, id)
          return { result: JSON.parse(JSON.stringify(result)), effects }
        },
        replay: (warnings) => logCompilerWarnings(request, warnings, options),
      } satisfies CacheRule<unknown[]>
    }
    return {
      settings: [Object.fromEntries(fixed), emitCss, isBuild, environment.config.experimental.hmrPartialAccept],
      ruleFor: ({ id, code, ssr, context }) =>
        ruleFor(id, code, ssr, context as never).catch((error) =>
          error instanceof Unknown ? undefined : Promise.reject(error),
        ),
    }
  },
}
