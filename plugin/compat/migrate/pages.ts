// From templates to the HTML files that Vite starts from.
import { isAbsolute } from 'node:path'
import { readText } from '../packages.js'
import { literal } from '../project/code.js'
import type { Page, Project } from '../project/project.js'
import { entriesOf, renderPage, tag } from '../run/template.js'
import type { SourceEdits } from './edits.js'
import type { EnvNames } from './env-names.js'
import type { MigrationPlan } from './plan.js'

/** Stands for the base without its last slash, until it is known where in the page that is. */
const BASE = '\uE000'

export async function addPages(
  plan: MigrationPlan,
  serve: Project,
  build: Project,
  env: EnvNames,
  edits: SourceEdits,
): Promise<void> {
  const moved = new Set<string>()
  for (const page of serve.pages) {
    const { template, filename } = page
    const html = await render(serve, page, env, edits)
    const twin = build.pages.find((other) => other.filename === filename)
    const text = template ? readText(template) : ''
    if (/<%(?![=-])/.test(text) || (twin && (await render(build, twin, env, edits)) !== html))
      plan.manualSteps.add(
        `${filename} is the page as the dev server made it. For the template's conditions, and what only a build added, use a transformIndexHtml hook`,
      )
    const from =
      template && !moved.has(template) && !template.includes('node_modules') ? serve.relative(template) : undefined
    if (template) moved.add(template)
    const content = text.includes('\r\n') ? html.replace(/\r?\n/g, '\r\n') : html
    plan.add({ ...(from && { from }), to: filename, content, summary: 'loads the entry' })
  }
}

async function render(project: Project, page: Page, env: EnvNames, edits: SourceEdits): Promise<string> {
  // Vite puts the variables in, at each build.
  const open = <Value>(values: Record<string, Value>, names: string[]): Record<string, Value | string> => ({
    ...values,
    ...Object.fromEntries(names.filter((name) => env.hasPrefix(name)).map((name) => [name, `%${env.rename(name)}%`])),
  })
  const names = page.template ? (readText(page.template).match(/\w+/g) ?? []) : []
  const blanked: Project = Object.assign(Object.create(project), {
    placeholders: {
      ...open(project.placeholders, names),
      ...('PUBLIC_URL' in project.placeholders && { PUBLIC_URL: BASE }),
    },
    templateValues: {
      ...open(project.templateValues, names),
      ...('BASE_URL' in project.templateValues && { BASE_URL: `${BASE}/` }),
      process: { env: open(process.env, names) },
    },
  })
  const parts = entriesOf(project, page).flatMap((name) => project.entries[name] ?? [])
  const scripts = parts.map((part) =>
    isAbsolute(part) && /\.[cm]?[jt]sx?$/.test(part)
      ? tag('script', { type: 'module', src: encodeURI(`/${project.relative(edits.newName(part))}`) })
      : `<script type="module">import ${literal(isAbsolute(part) ? `/${project.relative(part)}` : part).replaceAll('<', '\\x3c')}</script>`,
  )
  const html = await renderPage(blanked, page, { base: '/', head: '', body: scripts.join(''), scripts: [], styles: [] })
  // In these attributes Vite adds the base by itself.
  return html
    .replace(new RegExp(`(?<=\\s(?:src|href)=["']?)${BASE}/?`, 'g'), '/')
    .replace(new RegExp(`${BASE}/?`, 'g'), '%BASE_URL%')
}
