// A PostCSS plugin that makes CSS from the project's files, and keeps state from one run to the next.
import type { Memo } from '../../memo/memo.js'
import type { ScriptStamp } from './script-inputs.js'

export interface Message {
  type: string
  plugin?: string
  file?: string
  dir?: string
  glob?: string
}

export interface PostcssResult {
  messages: Message[]
  opts: { from: string }
}

export interface PostcssPlugin {
  postcssPlugin?: string
  plugins?: unknown[]
}

/** What a stored result needs besides its files. */
export interface Generated<Scan = unknown> {
  scripts: ScriptStamp
  /** Only for a sheet that holds the classes of the project's files. */
  scan?: Scan | undefined
}

/** One run for one sheet. */
export interface Observation<Scan = unknown> {
  /** It takes the plugin's place. */
  plugin: PostcssPlugin
  /** What the plugin asked Vite to watch. They are kept from Vite's hook, for not all are inputs. */
  messages: Message[]
  /** `sheets` are the files that the sheet was made of. Throws `Unknown`. */
  inputs(sheets: string[]): Promise<Generated<Scan> & { files: string[] }>
}

export interface Generator<Scan = unknown> {
  /** A sheet may use the classes of one that was compiled before it. */
  readonly sharesClasses: boolean
  /** `beforeBorrowing` is awaited before the sheet may use them. */
  observe(plugin: PostcssPlugin, beforeBorrowing?: () => Promise<void>): Observation<Scan>
  holds(scan: Scan | undefined): boolean
  /** Drops its state for a sheet, if it could take that for the state of newer text. */
  forget(id: string): void
}

export type GeneratorClass = new (home: string, memo: Memo) => Generator

/** Takes the messages of the plugin `name` out of `result`. */
export function takeMessages({ messages }: PostcssResult, name: string): Message[] {
  const isTaken = ({ plugin, type }: Message): boolean => plugin === name && type.endsWith('dependency')
  const all = messages.splice(0)
  messages.push(...all.filter((it) => !isTaken(it)))
  return all.filter(isTaken)
}
