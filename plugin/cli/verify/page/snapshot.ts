// The two functions that run in the user's page. They are sent as text, so each may use nothing outside itself.
// The DOM's types are not in this program, so the little that they need is declared here.

interface Parent {
  children: Iterable<Element>
  childNodes: Iterable<{ nodeType: number; nodeValue: string | null }>
  getAnimations(): { finish(): void; pause(): void; currentTime: unknown }[]
}

interface Element extends Parent {
  localName: string
  attributes: Iterable<{ name: string; value: string }>
  shadowRoot: Parent | null
  contentDocument?: Parent | null
  value?: unknown
  checked?: boolean
  getAttribute(name: string): string | null
  computedStyleMap(): Iterable<[string, unknown]> & { getAll(name: string): unknown[] }
}

declare const document: Parent & { documentElement: Element; readyState: string; fonts: { status: string } }
declare const Element: { prototype: { attachShadow(options: object): Parent } }
declare const MutationObserver: new (callback: () => void) => { observe(root: Parent, options: object): void }
declare const getComputedStyle: (
  element: Element,
  pseudo?: string,
) => Iterable<string> & { getPropertyValue(name: string): string }

export interface Shown {
  /** Its place, by tags and their numbers among siblings. Ids and classes may be random. */
  path: string
  /** A selector for the user. */
  label: string
  /** Its attributes, text and state. */
  facts: Record<string, string>
  /** An index in `styles`. */
  style?: number | undefined
}

export interface Snapshot {
  elements: Shown[]
  styles: Record<string, string>[]
}

/** Runs before the page's scripts. It makes random numbers repeat, and counts changes for `preheatChanges()`. */
export function prepare(seed: number): void {
  const generator = (state: number) => (): number => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0
    return state / 2 ** 32
  }
  Math.random = generator(Math.imul(seed, 2_654_435_761))
  let changes = 0
  const observer = new MutationObserver(() => changes++)
  const watch = (root: Parent): Parent => {
    observer.observe(root, { subtree: true, childList: true, attributes: true, characterData: true })
    return root
  }
  watch(document)
  const { attachShadow } = Element.prototype
  Element.prototype.attachShadow = function (options) {
    return watch(attachShadow.call(this, options))
  }
  const value = (): number =>
    document.readyState === 'loading' || document.fonts.status === 'loading' ? ++changes : changes
  Object.defineProperty(globalThis, 'preheatChanges', { value })
}

/** Gives a `Snapshot` as JSON. */
export function snapshot(): string {
  const MAX_STYLED = 5000
  // For these, `getComputedStyle` gives the result of layout, which follows any text that varies.
  const laidOut =
    /^(?:width|height|(?:inline|block)-size|top|right|bottom|left|(?:inset|margin|padding)-.*|transform|.*-origin|grid-template-(?:rows|columns))$/
  const properties = [...getComputedStyle(document.documentElement)].filter((name) => !name.startsWith('--'))
  const isLaidOut = properties.map((name) => laidOut.test(name))
  const elements: Shown[] = []
  const styles = new Map<string, number>()
  let styled = 0

  function styleOf(element: Element, pseudo?: string): Record<string, string> {
    const computed = getComputedStyle(element, pseudo)
    if (computed.getPropertyValue('display') === 'none') return { display: 'none' }
    const map = pseudo ? undefined : element.computedStyleMap()
    const style: Record<string, string> = {}
    for (const [at, name] of properties.entries())
      style[name] = isLaidOut[at] ? (map?.getAll(name).join() ?? '') : computed.getPropertyValue(name)
    // Other elements inherit hundreds of these, and show them in the properties that use them.
    if (element.localName === 'html' || element.localName === 'body')
      for (const [name] of map ?? []) if (name.startsWith('--')) style[name] = computed.getPropertyValue(name)
    return style
  }

  function indexOf(style: Record<string, string>): number {
    const json = JSON.stringify(style)
    if (!styles.has(json)) styles.set(json, styles.size)
    return styles.get(json)!
  }

  /** Nothing for what only loads code or holds rules. Elements of the head come in the order of the network. */
  function stepOf(element: Element): string | undefined {
    const { localName: tag } = element
    const having = (...names: string[]): string | undefined =>
      names.filter((it) => element.getAttribute(it)).map((it) => `${tag}[${it}="${element.getAttribute(it)}"]`)[0]
    if (tag === 'script' || (tag === 'link' && /pre(?:load|fetch)/.test(element.getAttribute('rel') ?? '')))
      return undefined
    // Vite's overlay shows the server's stack, which has Preheat's frames.
    if (tag === 'pre' && element.getAttribute('part') === 'stack') return undefined
    if (tag === 'style') return having('data-vite-dev-id')
    return (tag === 'meta' && having('name', 'property')) || (tag === 'link' && having('rel')) || tag
  }

  function textOf(parent: Parent): string {
    const nodes = [...parent.childNodes].filter((it) => it.nodeType === 3 || (it.nodeType === 1 && stepOf(it as never)))
    const text = nodes.map((node) => (node.nodeType === 3 ? node.nodeValue : '\0')).join('')
    return /[^\s\0]/.test(text) ? text.replaceAll('\0', '<…>') : ''
  }

  function enter(root: Parent, path: string, labels: string[], isShown: boolean): void {
    for (const animation of root.getAnimations()) {
      try {
        animation.finish()
      } catch {
        // It has no end.
        animation.pause()
        if (typeof animation.currentTime === 'number') animation.currentTime = 0
      }
    }
    walk(root, path, labels, isShown)
  }

  function walk(parent: Parent, above: string, outer: string[], isShown: boolean): void {
    const counts = new Map<string, number>()
    const order: string[] = []
    const owner = elements.at(-1)
    for (const element of parent.children) {
      const step = stepOf(element)
      if (!step) continue
      const number = (counts.get(step) ?? 0) + 1
      counts.set(step, number)
      if (step === element.localName) order.push(step)
      const [id, firstClass] = [element.getAttribute('id'), element.getAttribute('class')?.trim().split(/\s/)[0]]
      const name = id
        ? `${step}#${id}`
        : step + (firstClass ? `.${firstClass}` : '') + (number > 1 ? `:nth-of-type(${number})` : '')
      const [path, labels] = [`${above}/${step}${number}`, [...outer, name]]
      const label = (labels.length > 1 ? labels.slice(1) : labels).slice(-5).join(' > ')
      const facts: Record<string, string> = { text: textOf(element) }
      for (const { name: attribute, value } of element.attributes) facts[`attribute ${attribute}`] = value
      if (/^(?:input|select|textarea)$/.test(step))
        facts['value'] = `${element.value}${element.checked ? ', checked' : ''}`
      if (element.shadowRoot) facts['shadow text'] = textOf(element.shadowRoot)
      const style = isShown && styled++ < MAX_STYLED ? styleOf(element) : undefined
      const showsChildren = style !== undefined && style['display'] !== 'none'
      elements.push({ path, label, facts, style: style && indexOf(style) })
      walk(element, path, labels, showsChildren)
      for (const pseudo of showsChildren ? ['::before', '::after'] : [])
        if (!/^(?:none|normal)$/.test(getComputedStyle(element, pseudo).getPropertyValue('content')))
          elements.push({
            path: `${path}/${pseudo}`,
            label: label + pseudo,
            facts: {},
            style: indexOf(styleOf(element, pseudo)),
          })
      const inner = element.shadowRoot ?? element.contentDocument
      if (inner) enter(inner, `${path}/#`, labels, showsChildren)
    }
    if (owner?.path === above && outer.at(-1) !== 'head') owner.facts['children'] = order.join(' ')
  }

  enter(document, '', [], true)
  return `{"elements":${JSON.stringify(elements)},"styles":[${[...styles.keys()].join()}]}`
}
