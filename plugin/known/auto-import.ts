// Finding a module's free names is dear, and looking them up is cheap. So a stored run holds while the plugin's table
// and the user's resolvers give the same for those names. Asking them also fills the table that the d.ts is made from.
import type { CacheRule, Call, Made } from '../memo/call.js'
import { hashOf } from '../memo/memo.js'
import { versionOf } from '../memo/packages.js'
import { noteQuestions } from '../memo/questions.js'
import { variablesOf } from '../memo/scopes.js'
import { Unknown } from '../memo/unknown.js'
import { isWithin } from '../versions.js'
import type { Entry } from './entry.js'
import { inTurn } from './turns.js'

interface Import {
  as?: string
  disabled?: boolean
}

type Match = (names: Set<string>, matched: Import[]) => Promise<Import[] | undefined>

interface Addon {
  name?: string
  matchImports?: Match
}

/** Unimport's internal context. */
interface Unimport {
  addons: Addon[]
  dynamicImports: Import[]
  getImports(): Promise<Import[]>
  getImportMap(): Promise<Map<string, Import>>
  invalidate(): void
}

interface Variables {
  options: Partial<Record<'include' | 'exclude' | 'injectAtEnd' | 'vueTemplate' | 'parser', unknown>>
  ctx: { filter(id: string): boolean; transform: unknown; writeConfigFilesThrottled(): void }
}

interface ContextVariables {
  unimport: { getInternalContext(): Unimport }
  importsPromise: Promise<unknown>
}

/** Names, and a hash of what was found for them. */
interface Effects {
  template: [names: string[], found: string]
  /** Not there if a comment turns the plugin off. */
  script?: [names: string[], found: string, resolved: string]
  isChanged: boolean
}

const TEMPLATE_NAME = /(?<=\b_ctx\.)[$\w]+\b/g

export const autoImport: Entry<Variables> = {
  origin: { name: 'unplugin-auto-import', versions: ['0.16', '21.2'], files: ['dist/index.mjs'] },
  hooks: ['transform'],
  staysCold: true,
  isUnplugin: true,
  async analyse({ plugin, variables: { options, ctx }, memo, use }) {
    const { include, exclude, injectAtEnd, vueTemplate, parser = 'regex' } = options
    const version = versionOf(use('unimport'))
    if (!isWithin(version, ['3', '7'])) throw new Unknown(`Preheat does not know unimport ${version}`)
    if (parser !== 'regex') throw new Unknown('Preheat does not know its parser')
    const { unimport, importsPromise } = variablesOf<ContextVariables>(ctx.transform)
    await importsPromise
    const context = unimport.getInternalContext()
    const [resolvers, ...others] = context.addons.filter((addon) => addon.matchImports) as Required<Addon>[]
    if (!resolvers || others.length > 0) throw new Unknown('Preheat does not know its addons')
    const hasDirectives = context.addons.some(({ name }) => name === 'unimport:vue-directives')

    const digest = (imports: unknown): string => hashOf(memo.portable([imports]))
    const foundForTemplate = async (names: string[]): Promise<string> => {
      const imports = await context.getImports()
      return digest(names.map((name) => imports.find((it) => it.as === name)))
    }

    const run = async ({ code }: Call, real: () => Promise<unknown>): Promise<Made<Effects>> => {
      const names = vueTemplate ? [...new Set(code.match(TEMPLATE_NAME))] : []
      const effects: Effects = { template: [names, await foundForTemplate(names)], isChanged: false }
      const note =
        (match: Match): Match =>
        async (free, matched) => {
          const found = digest(matched)
          const resolved = await match.call(context, free, matched)
          effects.script = [[...free], found, digest(resolved)]
          return resolved
        }
      const made = await noteQuestions(resolvers, 'matchImports', note, real)
      return { ...made, effects: { ...effects, isChanged: Boolean(made.result) } }
    }

    const holds = async ({ template, script }: Effects): Promise<boolean> => {
      if ((await foundForTemplate(template[0])) !== template[1]) return false
      if (!script) return true
      const [names, found, resolved] = script
      const table = await context.getImportMap()
      const matched = names.flatMap((name) => table.get(name) ?? []).filter(({ disabled }) => !disabled)
      if (digest(matched) !== found) return false
      const { dynamicImports } = context
      const { length } = dynamicImports
      if (digest(await resolvers.matchImports.call(context, new Set(names), matched)) === resolved) return true
      // The real run must find the table as it was.
      dynamicImports.splice(length)
      context.invalidate()
      return false
    }

    return {
      settings: [include, exclude, injectAtEnd, Boolean(vueTemplate), hasDirectives],
      ruleFor(call): CacheRule<Effects> | undefined {
        // A module that no page has asked for must not reach the d.ts.
        if (call.isAhead || !ctx.filter(call.id)) return undefined
        if (hasDirectives && call.code.includes('resolveDirective')) return undefined
        return {
          run: async (real) => inTurn(plugin, () => run(call, real)),
          holds: (effects) => inTurn(plugin, () => holds(effects)),
          replay: ({ isChanged }) => void (isChanged && ctx.writeConfigFilesThrottled()),
        }
      },
    }
  },
}
