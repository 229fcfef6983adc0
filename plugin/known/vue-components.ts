// A stored run holds while the plugin's table and the user's resolvers give the same for the names in the module.
// Asking them also fills the table that the d.ts is made from.
import type { Plugin } from 'vite'
import type { CacheRule, Call, Made } from '../memo/call.js'
import { hashOf } from '../memo/memo.js'
import { noteQuestions } from '../memo/questions.js'
import type { Entry } from './entry.js'
import { inTurn } from './turns.js'

type Found = { from: string } | undefined
type Find = (name: string, type: string, excluded: string[]) => Promise<Found>

interface Context {
  options: {
    directives?: boolean
    transformer?: string
    transformerUserResolveFunctions?: boolean
    importPathTransform?(path: string): unknown
  }
  sourcemap: boolean
  findComponent: Find
  searchGlob(): void
  normalizePath(path: string): string
  updateUsageMap(path: string, names: string[]): void
  generateDeclaration(): void
  generateComponentsJson?(): void
}

/** Each name that was asked for, with a hash of the answer. */
type Effects = [name: string, type: string, answer: string][]

const TURNED_OFF = '/* unplugin-vue-components disabled */'

export const vueComponents: Entry<{ ctx: Context }> = {
  origin: { name: 'unplugin-vue-components', versions: ['0.25', '32.2'], files: ['dist/index.mjs'] },
  hooks: ['transform'],
  staysCold: true,
  isUnplugin: true,
  analyse({ plugin, variables: { ctx }, memo }) {
    const { directives, transformer, transformerUserResolveFunctions, importPathTransform } = ctx.options
    const { transformInclude } = plugin as Plugin & { transformInclude(id: string): boolean }
    const digest = (found: Found): string => hashOf(memo.portable([found, found && importPathTransform?.(found.from)]))

    function cacheRuleFor({ file }: Call): CacheRule<Effects> {
      // The search warns of conflicts, which is no effect of this module.
      ctx.searchGlob()
      const path = ctx.normalizePath(file)
      async function run(real: () => Promise<unknown>): Promise<Made<Effects>> {
        const effects: Effects = []
        const note =
          (find: Find): Find =>
          async (name, type, excluded) => {
            const found = await find.call(ctx, name, type, excluded)
            effects.push([name, type, digest(found)])
            return found
          }
        return { ...(await noteQuestions(ctx, 'findComponent', note, real)), effects }
      }
      async function holds(effects: Effects): Promise<boolean> {
        for (const [name, type, answer] of effects)
          if (digest(await ctx.findComponent(name, type, [path])) !== answer) return false
        return true
      }
      return {
        run: async (real) => inTurn(plugin, () => run(real)),
        holds: (effects) => effects.length === 0 || inTurn(plugin, () => holds(effects)),
        replay(effects) {
          // By this map, a component that comes or goes updates the modules that name it.
          for (const [name] of effects) ctx.updateUsageMap(path, [name])
          ctx.generateDeclaration()
          ctx.generateComponentsJson?.()
        },
      }
    }
    return {
      settings: [directives, transformer, transformerUserResolveFunctions, ctx.sourcemap],
      // A module that no page has asked for must not reach the d.ts.
      ruleFor: (call) =>
        !call.isAhead && transformInclude(call.id) && !call.code.includes(TURNED_OFF) ? cacheRuleFor(call) : undefined,
    }
  },
}
