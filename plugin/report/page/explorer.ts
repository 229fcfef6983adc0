// The graph, one module at a time: the chain that loads it, what imports it, and what it imports.
import type { Module } from '../data.js'
import { count, duration } from '../wording.js'
import { badge, element, list, note, section, type Child } from './elements.js'

export class Explorer {
  readonly section: HTMLElement
  private readonly importers: number[][]
  private readonly matches = element('div', 'matches')
  private readonly detail = element('div', 'detail')

  constructor(private readonly modules: Module[]) {
    this.importers = modules.map(() => [])
    for (const [from, { imports, dynamicImports }] of modules.entries())
      for (const to of new Set([...imports, ...dynamicImports])) this.importers[to]!.push(from)
    const input = Object.assign(element('input'), {
      type: 'search',
      placeholder: `Search ${count(modules.length, 'module')}`,
      ariaLabel: 'Search modules',
    })
    input.addEventListener('input', () => this.search(input.value))
    this.detail.ariaLive = 'polite'
    const body = element('div', 'explorer', element('div', '', input, this.matches), this.detail)
    this.section = section('graph', 'Why is this file loaded?', '', body)
    this.search('')
  }

  /** A module's name, which shows the module when it is clicked. */
  link(module: number): HTMLElement {
    const button = element('button', 'module', this.modules[module]!.name)
    button.addEventListener('click', () => {
      this.show(module)
      this.section.scrollIntoView({ block: 'nearest' })
    })
    return button
  }

  private search(query: string): void {
    const words = query.toLowerCase().replaceAll('\\', '/').split(/\s+/)
    const at = (index: number): Module => this.modules[index]!
    const found = [...this.modules.keys()]
      .filter((index) => words.every((word) => at(index).name.toLowerCase().includes(word)))
      .toSorted((a, b) => (query ? at(a).name.length - at(b).name.length : at(b).time - at(a).time))
    this.matches.replaceChildren(list(found, (index) => [this.link(index)], 'No module of that name is loaded.', 10))
    if (found.length > 0) this.show(found[0]!)
    else this.detail.replaceChildren()
  }

  private show(index: number): void {
    const { name, cache, reason, error, lazy, time, plugins, imports, dynamicImports } = this.modules[index]!
    const chain = [index]
    for (let at = this.modules[index]!.parent; at !== null; at = this.modules[at]!.parent) chain.push(at)
    const isDynamic = (from: number, to: number): boolean => !this.modules[from]!.imports.includes(to)
    const steps = chain.toReversed().map((module) => {
      const { parent } = this.modules[module]!
      const how = parent === null ? 'entry' : isDynamic(parent, module) ? 'import()' : 'imports'
      return element('li', '', note(how), this.link(module))
    })
    const column = (title: string, modules: number[], dynamic: (other: number) => boolean): HTMLElement => {
      const row = (other: number): Child[] => [this.link(other), dynamic(other) && note('import()')]
      return element('div', '', element('h4', '', `${title} (${modules.length})`), list(modules, row, 'Nothing.', 5))
    }
    const shares = plugins.map((plugin) => `${plugin.name} ${duration(plugin.time)}`).join(', ')
    this.detail.replaceChildren(
      element('h3', '', name, badge(cache ?? 'failed'), lazy && badge('lazy')),
      element('p', 'note', `${duration(time)}: ${shares}.`, reason && ` Not from the cache: ${reason}.`),
      error === null ? '' : element('pre', '', error),
      element('ol', 'chain', ...steps),
      element(
        'div',
        'neighbours',
        column('Imported by', this.importers[index]!, (other) => isDynamic(other, index)),
        column('Imports', [...new Set([...imports, ...dynamicImports])], (other) => isDynamic(index, other)),
      ),
    )
  }
}
