// What is wrong with the variables, as data and as text.
import { relative } from 'node:path'
import { inspect } from 'node:util'

/** A line of a file. */
export interface EnvPlace {
  /** An absolute path. */
  file: string
  /** Counts from one. */
  line: number
}

/** One thing that is wrong. No field holds a variable's value. */
export interface EnvFault {
  key?: string
  /** An absolute path. There is none when the shell set the key, or nothing did. */
  file?: string
  /** Counts from one. */
  line?: number
  message: string
  /** What a built-in validator takes, as in "a port from 1 to 65535". */
  expected?: string
  /** A key or value that is spelled nearly alike. */
  suggestion?: string
}

export function formatPlace({ file, line }: Pick<EnvFault, 'file' | 'line'>): string {
  if (!file) return line ? `line ${line}` : ''
  return relative('.', file).replaceAll('\\', '/') + (line ? `:${line}` : '')
}

export function formatFault(fault: EnvFault): string {
  const hint = fault.suggestion ? `. Did you mean ${fault.suggestion}?` : ''
  return [formatPlace(fault), fault.key, fault.message + hint].filter(Boolean).join(': ')
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`

/** Thrown when env files or variables are wrong. */
export class EnvError extends Error {
  /** All that the message lists. */
  declare readonly faults: readonly EnvFault[]

  constructor(faults: readonly EnvFault[]) {
    const lines = faults.map((fault) => `  ${formatFault(fault)}`)
    super([`The environment has ${counted(faults.length, 'fault')}:`, ...lines].join('\n'))
    // Not enumerable, or Node would print the list twice. The cause is in the files, so a logger needs no stack.
    Object.defineProperties(this, {
      faults: { value: faults },
      [inspect.custom]: { value: () => String(this) },
    })
  }

  toJSON(): { name: string; message: string; faults: readonly EnvFault[] } {
    return { name: this.name, message: this.message, faults: this.faults }
  }
}

EnvError.prototype.name = 'EnvError'

export const warningText = (warning: EnvFault): string => `[preheat] ${formatFault(warning)}`

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error))
