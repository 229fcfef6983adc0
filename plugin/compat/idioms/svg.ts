// An SVG file as a React component, and as a symbol of the page's sprite.
import { basename, dirname, extname } from 'node:path'

const quote = JSON.stringify
const ROOT = /<svg((?:\s+[^\s=>]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(?:\/>|>([^]*)<\/svg\s*>)/

const camelCase = (name: string): string => name.replace(/[-:]([a-z])/g, (_, letter: string) => letter.toUpperCase())

/** Only the root's tag is read here. The browser parses the rest. */
function split(file: string, source: string): { attributes: [string, string][]; content: string } {
  const [found, tag = '', content = ''] = ROOT.exec(source.replace(/<!--[^]*?-->/g, '')) ?? []
  if (!found) throw new Error(`${file} has no <svg> element. Save it as SVG in UTF-8`)
  const attributes = [...tag.matchAll(/([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/g)]
  return { attributes: attributes.map(([, name, double, single]) => [name!, double ?? single!]), content }
}

function property([name, value]: [string, string]): [string, unknown][] {
  if (name === 'class') return [['className', value]]
  // React knows no editor's namespace.
  if (name.includes(':') && !/^(?:xml:|xlink:|xmlns:xlink$)/.test(name)) return []
  if (name !== 'style') return [[/^(?:data|aria)-/.test(name) ? name : camelCase(name), value]]
  const declarations = [...value.matchAll(/([\w-]+)\s*:\s*([^;]+)/g)]
  return [
    [
      name,
      Object.fromEntries(declarations.map(([, key, text]) => [key!.startsWith('--') ? key : camelCase(key!), text])),
    ],
  ]
}

export function svgComponent(file: string, source: string): string {
  const { attributes, content } = split(file, source)
  return `import { createElement, forwardRef } from 'react'
const attributes = ${quote(Object.fromEntries(attributes.flatMap(property)))}
const content = ${quote(content.replace(/>\s+</g, '><').trim())}
const escape = (text) => String(text).replace(/[&<"]/g, (char) => '&#' + char.charCodeAt(0) + ';')
export default forwardRef(function Svg({ title, titleId, children, ...props }, ref) {
  const heading = title ? '<title' + (titleId ? ' id="' + escape(titleId) + '">' : '>') + escape(title) + '</title>' : ''
  const __html = title === undefined ? content : heading + content.replace(/^<title\\b[^]*?<\\/title>/, '')
  return createElement('svg', { ...attributes, ref, 'aria-labelledby': titleId, ...props, dangerouslySetInnerHTML: { __html } })
})
`
}

export function svgSprite(file: string, source: string, pattern = '[name]'): string {
  const { attributes, content } = split(file, source)
  const parts = { name: basename(file, extname(file)), folder: basename(dirname(file)), ext: 'svg' }
  const id = pattern.replace(/\[(name|folder|ext)\]/g, (_, part: keyof typeof parts) => parts[part])
  const { width, height, ...rest } = Object.fromEntries(attributes)
  const viewBox = rest.viewBox ?? (width && height && `0 0 ${parseFloat(width)} ${parseFloat(height)}`)
  const kept = attributes.filter(([name]) =>
    /^(?:preserveAspectRatio|class|overflow|fill|stroke|role|aria-)/.test(name),
  )
  // Ids are the whole page's once the files share a sprite.
  const scoped = content.replace(
    /(\sid=["']|url\(["']?#|href=["']#)/g,
    (start) => `${start}${id.replace(/[^\w-]/g, '_')}_`,
  )
  return `const namespace = 'http://www.w3.org/2000/svg'
const node = document.createElementNS(namespace, 'symbol')
for (const [name, value] of ${quote([...kept, ...(viewBox ? [['viewBox', viewBox]] : []), ['id', id]])}) node.setAttribute(name, value)
node.innerHTML = ${quote(scoped)}
let sprite = document.getElementById('__SVG_SPRITE_NODE__')
if (!sprite) {
  sprite = document.createElementNS(namespace, 'svg')
  sprite.id = '__SVG_SPRITE_NODE__'
  sprite.setAttribute('aria-hidden', 'true')
  sprite.style.cssText = 'position: absolute; width: 0; height: 0'
  document.body.prepend(sprite)
}
sprite.getElementById(node.id)?.remove()
sprite.append(node)
export default { id: node.id, viewBox: ${quote(viewBox)}, content: node.outerHTML, node }
if (import.meta.hot) import.meta.hot.accept()
`
}
