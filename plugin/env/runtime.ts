// The files that carry runtime keys in a built app. None of them has a hash in its name.
import type { Field } from './fields.js'
import { TRUE_WORDS } from './rules.js'

export const RUNTIME_GLOBAL = '__PREHEAT_ENV__'

/** The values. It runs as a classic script, as a module and as CommonJS. */
export const VALUES_FILE = 'preheat-env.js'
/** What `preheat env inject` validates by. */
export const MANIFEST_FILE = 'preheat-env.json'
/** `envsubst` makes the values file from it. */
export const TEMPLATE_FILE = 'preheat-env.template.js'

export const MANIFEST_VERSION = 1

/** It is served with the app, so it tells only of public keys. */
export interface Manifest {
  version: number
  mode: string
  /** Some validator is code, so only the project's schema can check the values. */
  needsSchema: boolean
  keys: Record<string, Pick<Field, 'rule' | 'optional' | 'default' | 'requiredIn' | 'requiredWith'>>
}

/** JSON in ASCII with no `<` or `$`: it is the same under any charset, inside a `<script>` and after `envsubst`. */
const literal = (value: unknown): string =>
  JSON.stringify(value).replaceAll(/[^ -~]|[<$]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)

export const valuesScript = (values: Record<string, unknown>): string =>
  `globalThis.${RUNTIME_GLOBAL} = ${literal(values)};\n`

const requiredKeys = ({ keys, mode }: Manifest): string[] =>
  Object.entries(keys)
    .filter(([, field]) =>
      field.requiredIn
        ? field.requiredIn.includes(mode)
        : !field.optional && !field.requiredWith && field.default === undefined,
    )
    .map(([key]) => key)

const complaint = (keys: string): string =>
  `console.error("[preheat] This deployment does not set " + ${keys}.join(", ") + ". Run: preheat env inject <folder>")`

/** What a build leaves: the defaults, and never the values of the machine that built it. */
export function placeholderScript(manifest: Manifest): string {
  const required = requiredKeys(manifest)
  const defaults = Object.entries(manifest.keys).filter(([key]) => !required.includes(key))
  const values = valuesScript(Object.fromEntries(defaults.map(([key, field]) => [key, field.default])))
  return required.length > 0 ? `${values}${complaint(literal(required))};\n` : values
}

/** `envsubst` cannot escape, so each value goes in as base64. The browser decodes and casts it. */
export function templateScript(manifest: Manifest): string {
  const rows = Object.entries(manifest.keys).map(
    ([key, { rule = {}, default: fallback }]) =>
      `    [${literal(key)}, "\${${key}}", ${literal(rule)}${fallback === undefined ? '' : `, ${literal(fallback)}`}],\n`,
  )
  const trueWords = TRUE_WORDS.source.slice('^(?:'.length, -')$'.length).split('|')
  return `globalThis.${RUNTIME_GLOBAL} = (() => {
  const rows = [
${rows.join('')}  ];
  const decode = (digits) => new TextDecoder().decode(Uint8Array.from(atob(digits), (byte) => byte.charCodeAt(0)));
  const cast = (text, rule) => {
    const word = text.trim();
    if (rule.type === "number" || rule.type === "port") return Number(word);
    if (rule.type === "boolean") return ${literal(trueWords)}.includes(word.toLowerCase());
    if (rule.type === "enum") return rule.values.find((value) => String(value) === word);
    if (rule.type === "json" || (rule.type === "array" && word[0] === "[")) return JSON.parse(word);
    if (rule.type !== "array") return text;
    return text.split(rule.separator).map((item) => item.trim()).filter(Boolean).map((item) => cast(item, rule.of));
  };
  const missing = ${literal(requiredKeys(manifest))}.filter((key) => rows.some((row) => row[0] === key && !row[1]));
  if (missing.length > 0) ${complaint('missing')};
  return Object.fromEntries(rows.map(([key, digits, rule, fallback]) => [key, digits ? cast(decode(digits), rule) : fallback]));
})();
`
}
