// The addon as the API uses it, and the types of the JSON that crosses.
import { addon } from '../addon/binary.js'
import { type EngineOptions } from '../addon/engine.js'
import type { Diagnostic, JsxOptions } from './types.js'

export type { Compiler, Output, Survey, Surveyor, ValueCache } from '../../index.js'

export interface CompilerOptions {
  lang: string | undefined
  jsx: JsxOptions | undefined
  target: string[]
  sourcemap: boolean
  tsconfig: string | undefined
  ignoresTsconfig: boolean
}

export interface SurveyOptions {
  root: string
  entries: string[]
  resolve: Partial<EngineOptions['resolve']>
  builtins: readonly string[]
}

export type Fault = Omit<Diagnostic, 'file' | 'help'> & { help: string | null }

export const inFile = (file: string, { severity, message, help, line, column }: Fault): Diagnostic => ({
  severity,
  message,
  ...(help && { help }),
  file,
  line,
  column,
})

/** The API has nothing to fall back on. */
export function native(caller: string): ReturnType<typeof addon> {
  try {
    return addon()
  } catch (cause) {
    throw new Error(`${caller}: Preheat's addon does not load: ${(cause as Error).message}`, { cause })
  }
}
