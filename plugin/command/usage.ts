// Reading a command line, for every command. It needs no Vite.
import { parseArgs, type ParseArgsConfig } from 'node:util'
import { nearest } from '../suggest.js'

type Options = NonNullable<ParseArgsConfig['options']>
type Parsed<Known extends Options> = ReturnType<typeof parseArgs<{ options: Known; allowPositionals: true }>>

/** A mistake of the user's. It is printed without a stack, and the exit code is 2. */
export class UsageError extends Error {
  override readonly name = 'UsageError'
}

/** `command` is the one whose help is named, or empty for the top one. */
export const misuse = (command: string, mistake: string): UsageError =>
  new UsageError(`${mistake} See ${['preheat', command, '--help'].filter(Boolean).join(' ')}`)

/** A sentence with a space before it, or nothing. */
export function didYouMean(word: string, candidates: Iterable<string>, prefix = ''): string {
  const names = [...candidates]
  const meant = nearest(word, names) ?? names.find((name) => word.length > 1 && name.startsWith(word))
  return meant ? ` Did you mean ${prefix}${meant}?` : ''
}

/** As `parseArgs`, with errors that say what was meant. */
export function readArguments<Known extends Options>(command: string, args: string[], options: Known): Parsed<Known> {
  const { tokens } = parseArgs({ args, options, strict: false, tokens: true })
  for (const token of tokens) {
    if (token.kind !== 'option') continue
    const { name, rawName, value, inlineValue, index } = token
    if (!Object.hasOwn(options, name)) {
      const written = args[index]!.split('=')[0]!
      const meant = didYouMean(written.replace(/^-+/, ''), Object.keys(options), '--')
      throw misuse(command, `there is no option ${meant ? written : rawName}.${meant}`)
    }
    if (options[name]!.type === 'boolean') {
      if (value !== undefined) throw misuse(command, `${rawName} takes no value.`)
    } else if (value === undefined || (!inlineValue && /^-./.test(value))) {
      throw misuse(command, `${rawName} needs a value.`)
    }
  }
  return parseArgs({ args, options, allowPositionals: true })
}
