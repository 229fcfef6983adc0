// The members of `virtual:preheat/env`.
import type { ResolvedConfig } from 'vite'
import type { EnvSettings } from './options.js'
import type { EnvState } from './state.js'

/** Vite's loader passes a file's NODE_ENV on under this name. It is no variable of the user's. */
export const USER_NODE_ENV = 'VITE_USER_NODE_ENV'

export const isIdentifier = (name: string): boolean => /^[a-z_$][\w$]*$/i.test(name)

/** From each name to its key. */
export function memberNames(
  keys: Iterable<string>,
  prefixes: readonly string[],
  settings: EnvSettings,
): Map<string, string> {
  const { stripPrefix, rename = {} } = settings
  const names = new Map<string, string>()
  for (const key of new Set(keys)) {
    const lengths = prefixes.filter((prefix) => key.startsWith(prefix)).map(({ length }) => length)
    if (lengths.length === 0 || key === USER_NODE_ENV) continue
    const stripped = stripPrefix ? key.slice(Math.max(...lengths)) : key
    const name: unknown =
      typeof rename === 'function' ? rename(stripped) : Object.hasOwn(rename, key) ? rename[key] : stripped
    if (typeof name !== 'string') throw new TypeError(`preheat(): \`env.rename\` must give a string for ${key}`)
    if (names.has(name))
      throw new Error(
        `${names.get(name)} and ${key} both have the name ${name} in virtual:preheat/env. Tell them apart with \`env.rename\``,
      )
    names.set(name, key)
  }
  return names
}

export function membersOf(
  { env, envPrefix = 'VITE_' }: ResolvedConfig,
  { project, settings }: EnvState,
): Map<string, string> {
  const keys = [...Object.keys(env), ...(project?.values.keys() ?? []), ...(project?.runtime ?? [])]
  return memberNames(keys.toSorted(), [envPrefix].flat(), settings)
}

/** It reads `import.meta.env`, so the values are the same wherever they come from. */
export function moduleCode(config: ResolvedConfig, state: EnvState): string {
  const members = [...membersOf(config, state)].map(
    ([name, key]) =>
      `  ${JSON.stringify(name)}: import.meta.env${isIdentifier(key) ? `.${key}` : `[${JSON.stringify(key)}]`},\n`,
  )
  return `export const env = /* @__PURE__ */ Object.freeze({\n${members.join('')}})\n`
}
