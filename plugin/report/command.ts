// `preheat report`.
import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import type { Project } from '../command/project.js'
import { paintFor, ProgressBar } from '../command/terminal.js'
import { misuse } from '../command/usage.js'
import { assemble } from './assemble.js'
import { isReport, toHtml } from './html.js'
import { measure, type Browser } from './measure.js'
import { toText } from './text.js'

export interface ReportOptions {
  cold?: boolean
  html?: string
  json?: boolean
}

/** Gives the exit code. */
export async function report(given: Project & ReportOptions, browser?: Browser): Promise<number> {
  const { cold = false, html, json, ...project } = given
  if (html !== undefined) checkTarget(html)
  const { stdout, stderr } = process
  const progress = new ProgressBar()
  // What plugins print must not get into the report, also when they print late.
  const write = stdout.write.bind(stdout)
  stdout.write = stderr.write.bind(stderr)
  const data = await measure(project, cold, progress.draw, browser)
    .then(assemble)
    .finally(() => progress.erase())
  await new Promise((written) => write(`${json ? JSON.stringify(data) : toText(data, paintFor(stdout))}\n`, written))
  if (html !== undefined) {
    mkdirSync(dirname(html), { recursive: true })
    writeFileSync(html, toHtml(data))
    console.error(`${json ? '' : '\n'}Wrote ${html}`)
  }
  return data.modules.some(({ error }) => error !== null) ? 1 : 0
}

/** `--html index.html` is a likely slip, and must not cost the app its page. */
function checkTarget(file: string): void {
  const stats = statSync(file || '.', { throwIfNoEntry: false })
  if (stats && !(stats.isFile() && (stats.size === 0 || isReport(readFileSync(file, 'utf8')))))
    throw misuse('report', `--html names the file to write, but "${file}" exists and is no report.`)
}
