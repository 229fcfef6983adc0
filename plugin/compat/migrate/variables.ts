// The old config has been run, so the values of env variables are in what it gave. They must not get into the new one.
import { readEnvFiles } from '../project/env-files.js'
import type { Project } from '../project/project.js'
import { literal } from '../project/code.js'
import type { EnvNames } from './env-names.js'
import { Code, member } from './print.js'

/** One run of the old config. */
export interface Reading {
  project: Project
  /** `process.env` after it. */
  env: NodeJS.ProcessEnv
  /** The names that the shell or a script has set. */
  given: Set<string>
  /** The text of the config, and of the project's files that it has loaded. */
  text: string
}

/** A shorter value could be in a config by chance. */
const TELLING_LENGTH = 6

/** The names and values of what the old config has put in `process.env`, each the text of an expression. */
export function envDefinitions({ define, tool }: Project): Map<string, string> {
  const whole = Object.entries(JSON.parse(define['process.env'] ?? '{}')).map(
    ([name, value]) => [name, JSON.stringify(value)] as const,
  )
  const named = Object.entries(define).flatMap(([name, code]) =>
    name.startsWith('process.env.') ? [[name.slice(12), code] as const] : [],
  )
  const own = { 'Create React App': 'PUBLIC_URL', 'Vue CLI': 'BASE_URL', webpack: '' }[tool]
  return new Map([...whole, ...named].filter(([name]) => name !== 'NODE_ENV' && name !== own))
}

export class Variables {
  /** The old names of those that the new config reads. */
  readonly used = new Set<string>()
  private readonly values: NodeJS.ProcessEnv
  private readonly telling: [name: string, value: string][]

  constructor(
    private readonly reading: Reading,
    private readonly names: EnvNames,
  ) {
    this.values = { ...readEnvFiles(reading.project.root, ['.env']), ...reading.env }
    const words = new Set(reading.text.match(/\w+/g))
    const all = Object.entries(this.values) as [string, string][]
    this.telling = all
      .filter(
        ([name, value]) =>
          name !== 'NODE_ENV' && words.has(name) && this.isFromOutside(name) && value.length >= TELLING_LENGTH,
      )
      .toSorted(([, a], [, b]) => b.length - a.length)
  }

  private isFromOutside(name: string): boolean {
    return this.reading.given.has(name) || [...this.names.keys.values()].some((keys) => keys.includes(name))
  }

  private read(name: string): string {
    this.used.add(name)
    return member('env', this.names.rename(name))
  }

  /** `text`, or an expression that gives it from the variables in it. */
  traced(text: string): string | Code {
    const parts = this.split(text)
    return parts.some((part) => part instanceof Code)
      ? new Code(parts.map((it) => (it instanceof Code ? it.text : literal(it))).join(' + '))
      : text
  }

  private split(text: string): (string | Code)[] {
    const [name, value] = this.telling.find(([, it]) => text.includes(it)) ?? []
    if (!name) return text ? [text] : []
    return text
      .split(value!)
      .flatMap((part, index) => [...(index > 0 ? [new Code(this.read(name))] : []), ...this.split(part)])
  }

  /** Vite's `define`. */
  definitions(): Record<string, unknown> {
    const { names, reading } = this
    const define: Record<string, unknown> = {}
    for (const [name, code] of Object.entries(reading.project.define))
      if (!name.startsWith('process.env')) define[name] = this.definition(code)
    for (const [name, code] of envDefinitions(reading.project)) {
      const isPassedOn =
        code === 'undefined' ||
        (code === JSON.stringify(this.values[name]) && (this.isFromOutside(name) || !names.hasPrefix(name)))
      const [isMoved, stays] = [names.moved.has(name), names.staying.has(name)]
      if (isPassedOn && (names.hasPrefix(name) || !(isMoved || stays))) continue
      const value = isPassedOn ? new Code(`JSON.stringify(${this.read(name)})`) : this.definition(code)
      if (isMoved) define[`import.meta.env.${names.rename(name)}`] = value
      if (stays || !isMoved) define[`process.env.${names.rename(name)}`] = value
    }
    return define
  }

  private definition(code: string): string | Code {
    if (!/^"(?:[^"\\]|\\.)*"$/.test(code)) return this.traced(code)
    const text = this.traced(JSON.parse(code))
    return new Code(`JSON.stringify(${text instanceof Code ? text.text : literal(text)})`)
  }
}
