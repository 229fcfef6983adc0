// Fills a page's template, as html-webpack-plugin does.
import { basename, posix } from 'node:path'
import { tagsIn, type Tag } from '../../addon/markup.js'
import { readText } from '../packages.js'
import type { Page, Project } from '../project/project.js'

export interface Assets {
  /** The URL of the output folder, as the page sees it. */
  base: string
  /** HTML for the end of the head, and of the body. */
  head: string
  body: string
  scripts: string[]
  styles: string[]
}

const DEFAULT_TEMPLATE = `<!doctype html>
<html>
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title><%= htmlWebpackPlugin.options.title %></title>
  </head>
  <body>
  </body>
</html>
`

export const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`)

export function tag(name: string, attributes: Record<string, string | true>): string {
  const listed = Object.entries(attributes).map(([key, it]) =>
    it === true ? ` ${key}` : ` ${key}="${escapeHtml(it)}"`,
  )
  return `<${name}${listed.join('')}>${name === 'script' ? '</script>' : ''}`
}

/** lodash's syntax. A template is the project's own code, as its config is. */
function fill(text: string, values: object): string {
  const statements = text.split(/(<%[^]*?%>)/).map((part, index) => {
    if (index % 2 === 0) return `__out += ${JSON.stringify(part)};`
    const [, kind, code] = /^<%([=-]?)([^]*)%>$/.exec(part)!
    return kind ? `__out += ${kind === '-' ? '__escape' : ''}(String((${code}\n) ?? ''));` : `${code}\n`
  })
  return new Function(
    '__values',
    '__escape',
    `let __out = ''; with (__values) { ${statements.join('\n')} } return __out`,
  )(values, escapeHtml)
}

function ownTags({ options: { meta = {}, base, favicon } }: Page, assets: Assets): string {
  const metas = Object.entries(meta).map(([name, it]) =>
    it ? tag('meta', typeof it === 'string' ? { name, content: it } : it) : '',
  )
  const icon = favicon ? tag('link', { rel: 'icon', href: assets.base + basename(favicon) }) : ''
  return (base ? tag('base', typeof base === 'string' ? { href: base } : base) : '') + metas.join('') + icon
}

/** Puts `text` before the closing tag, on a line of its own if that has one. */
function inject(html: string, element: 'head' | 'body', text: string): string {
  const end = tagsIn(html, `/${element}`).at(-1)
  if (!text || !end) return html + text
  const before = html.slice(0, end.start)
  const indent = /\r?\n[ \t]*$/.exec(before)?.[0]
  const line = indent ? (indent.includes('\t') ? '\t' : '  ') + text + indent : text
  return before + line + html.slice(end.start)
}

/** Takes out `tags`, which are in order, each with the indent before it and the line end after it. */
function without(html: string, tags: Tag[]): string {
  const kept = [...tags, undefined].map((tag, index) => {
    const piece = html.slice(tags[index - 1]?.end, tag?.start)
    const rest = index > 0 ? piece.replace(/^\r?\n/, '') : piece
    return tag ? rest.replace(/[ \t]+$/, '') : rest
  })
  return kept.join('')
}

export async function renderPage(project: Project, page: Page, assets: Assets): Promise<string> {
  const options = { title: 'Webpack App', ...page.options }
  const { templateContent, templateParameters, inject: injects = true } = options
  const text =
    typeof templateContent === 'string' ? templateContent : page.template ? readText(page.template) : DEFAULT_TEMPLATE
  if (page.isStatic)
    return inject(inject(withoutBundles(project, page, text), 'head', assets.head), 'body', assets.body)

  const head = ownTags(page, assets) + assets.head
  const tags = { headTags: [head], bodyTags: [assets.body] }
  const files = { publicPath: assets.base, js: assets.scripts, css: assets.styles, chunks: {} }
  const compilation = { options: project.templateValues.webpackConfig }
  const own =
    typeof templateParameters === 'function'
      ? await templateParameters(compilation, files, tags, options)
      : templateParameters
  const values = {
    process,
    ...project.templateValues,
    compilation,
    htmlWebpackPlugin: { options, files, tags },
    ...own,
  }
  let html: string
  try {
    html = typeof templateContent === 'function' ? await templateContent(values) : fill(text, values)
  } catch (cause) {
    const remedy = text.includes('require(') ? '. Put the files that it requires in the public folder' : ''
    throw new Error(`${page.template ?? page.filename}: ${(cause as Error).message}${remedy}`, { cause })
  }
  html = html.replace(/%(\w+)%/g, (whole, name: string) =>
    Object.hasOwn(project.placeholders, name) ? project.placeholders[name]! : whole,
  )
  if (injects) return inject(inject(html, 'head', head), 'body', assets.body)
  if (html.includes(assets.body)) return html
  // The template has written classic scripts for what are modules.
  const isOurs = ({ attributes }: Tag): boolean => assets.scripts.some((url) => attributes.src?.includes(url))
  const rest = without(html, tagsIn(html, 'script').filter(isOurs))
  return inject(
    assets.styles.length > 0 || html.includes(head) ? rest : inject(rest, 'head', assets.head),
    'body',
    assets.body,
  )
}

const bundleOf = (pattern: string, entry: string): string => posix.basename(pattern.replace('[name]', entry))
const fileNamedBy = ({ attributes: { src, href } }: Tag): string => posix.basename((src ?? href ?? '').split('?')[0]!)

/** The entries that a page loads. */
export function entriesOf({ bundleNames }: Project, page: Page): string[] {
  if (!page.isStatic) return page.entries
  const named = tagsIn(readText(page.template!), 'script', 'link').map(fileNamedBy)
  return named.flatMap((name) => page.entries.filter((entry) => bundleOf(bundleNames.script, entry) === name))
}

function withoutBundles({ bundleNames: { script, style } }: Project, page: Page, html: string): string {
  const bundles = new Set(
    page.entries.flatMap((entry) => [script, style ?? script].map((pattern) => bundleOf(pattern, entry))),
  )
  return without(
    html,
    tagsIn(html, 'script', 'link').filter((it) => bundles.has(fileNamedBy(it))),
  )
}
