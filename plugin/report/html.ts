// The report as one page that needs no other file. The project's text is in it only as JSON.
import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import type { ReportData } from './data.js'

const built = (name: string): string => `\n${readFileSync(new URL(name, import.meta.url), 'utf8')}`.replaceAll('\r', '')
const source = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`

export function toHtml(data: ReportData): string {
  const [script, style] = [built('./report-page.js'), built('./report-page.css')]
  const policy = `default-src 'none'; img-src data:; script-src ${source(script)}; style-src ${source(style)}`
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="${GENERATOR}">
<title>Preheat report</title>
<link rel="icon" href="data:,">
<style>${style}</style>
<body>
<noscript>This report is drawn by a script.</noscript>
<script type="application/json" id="data">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>
<script type="module">${script}</script>
</html>
`
}

const GENERATOR = 'preheat report'

export const isReport = (html: string): boolean => html.includes(`<meta name="generator" content="${GENERATOR}">`)
