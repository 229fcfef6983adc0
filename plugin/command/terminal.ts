// Colour and progress, where a person is looking.
import type { WriteStream } from 'node:tty'

const BAR_WIDTH = 30
const REDRAW_TIME = 50
const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 }

export type Paint = (style: keyof typeof CODES, text: string) => string

const isTerminal = (stream: WriteStream): boolean => Boolean(stream.isTTY) && process.env.TERM !== 'dumb'

export function paintFor(stream: WriteStream): Paint {
  const { NO_COLOR, FORCE_COLOR } = process.env
  const isOn = !NO_COLOR && (FORCE_COLOR ? !/^(?:0|false)$/.test(FORCE_COLOR) : isTerminal(stream))
  return (style, text) => (isOn ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text)
}

/** A name from the project, which must not move the cursor or reorder a line. */
export const printable = (text: string): string =>
  text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)

/** One line that says what a command is busy with. */
export class Status {
  show(text: string): void {
    if (isTerminal(process.stderr)) process.stderr.write(`\r\x1b[K${text}`)
  }

  erase(): void {
    this.show('')
  }
}

export class ProgressBar {
  private drawn = 0

  readonly draw = (done: number, known: number): void => {
    if (!isTerminal(process.stderr) || (done < known && performance.now() - this.drawn < REDRAW_TIME)) return
    this.drawn = performance.now()
    const bar = '#'.repeat(Math.floor((BAR_WIDTH * done) / known)).padEnd(BAR_WIDTH, '-')
    process.stderr.write(`\r[${bar}] ${done}/${known} modules`)
  }

  erase(): void {
    if (this.drawn) process.stderr.write('\r\x1b[K')
  }
}
