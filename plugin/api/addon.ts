// The addon as the API uses it.
import type { FileDiagnostic } from '../../index.js'
import { addon } from '../addon/binary.js'
import type { Diagnostic } from './types.js'

export type {
  Compiler,
  CompilerOptions,
  Output,
  ProjectOptions,
  CrawlResult,
  Snapshot,
  ProjectCrawler,
  ValueCache,
} from '../../index.js'

export const inFile = (file: string, { severity, message, help, line, column }: FileDiagnostic): Diagnostic => ({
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
