// Every string becomes a text node. Nothing on the page is parsed as HTML.

export type Child = Node | string | false | null | undefined

/** How many rows a list shows at first, and how many more each click adds. */
const [FIRST_ROWS, MORE_ROWS] = [8, 200]

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = '',
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag)
  if (className) made.className = className
  made.append(...children.filter((child): child is Node | string => Boolean(child)))
  return made
}

export const badge = (word: string): HTMLElement => element('span', `badge ${word}`, word)
export const note = (text: Child): HTMLElement => element('span', 'note', text)

/** `start` and `end` are shares of the width. */
export function bar(kind: string, start: number, end: number): HTMLElement {
  const made = element('i', kind)
  Object.assign(made.style, { left: `${start * 100}%`, width: `${(end - start) * 100}%` })
  return made
}

/** A list that makes its rows when they are asked for: an app may have tens of thousands of modules. */
export function list<T>(items: readonly T[], row: (item: T) => Child[], empty = 'None.', first = FIRST_ROWS): Node {
  if (items.length === 0) return element('p', 'note', empty)
  const rows = element('ul')
  const more = element('button', 'more')
  const extend = (by: number): void => {
    const shown = rows.childElementCount
    rows.append(...items.slice(shown, shown + by).map((item) => element('li', '', ...row(item))))
    more.textContent = `${(items.length - rows.childElementCount).toLocaleString('en')} more`
    more.hidden = rows.childElementCount === items.length
  }
  more.addEventListener('click', () => extend(MORE_ROWS))
  extend(first)
  return element('div', 'list', rows, more)
}

export function section(id: string, title: string, about: string, ...content: Child[]): HTMLElement {
  const made = element('section', '', element('h2', '', title), about && element('p', 'note', about), ...content)
  made.id = id
  return made
}

/** What stands in backticks is code. */
export const withCode = (text: string): Child[] =>
  text.split('`').map((part, at) => (at % 2 === 1 ? element('code', '', part) : part))
