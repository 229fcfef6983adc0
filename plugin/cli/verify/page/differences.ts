// What differs between visits of one page, apart from what also differs between two visits through plain Vite.
import type { Shown } from './snapshot.js'
import type { Sight } from './tab.js'

export interface Difference {
  /** The element, error or request, and what of it differs. */
  subject: string
  vite: string
  preheat: string
}

type Value = string | undefined

const ABSENT = '(absent)'

/** Without what names the run: the port, timestamps and versions in URLs, frames of a stack, and source maps. */
const steady = (text: string): string =>
  text
    .replace(/\b(?:https?|wss?):\/\/localhost:\d+/g, '')
    .replace(/[?&](?:t=\d{13}|v=[\da-f]{8})\b/g, '')
    .replace(/^\s*at .*(?::\d+|<anonymous>|index \d+)\)?$\n?/gm, '')
    // A browser gives the importer of a missing export as the error's place, and a pack adds it to the message.
    .replace(/ \(imported by '[^\n]*'\)/g, '')
    .replace(/\/\*# sourceMappingURL=.*?\*\//g, '')

/** For a name by which visits are matched, which an id or a time in it would prevent. */
const general = (text: string): string => text.replace(/\b[\da-f-]{16,}\b|\d{4,}/gi, '#')

const firstLine = (text: string): string => steady(text).trim().split('\n')[0]!

/** Each list has one look for each visit, all at the same stage. */
export function differences(vites: Sight[], ours: Sight[]): Difference[] {
  const found: Difference[] = []
  const sights = [...vites, ...ours]

  /** `values` has one for each sight. Plain Vite must always give one value, and Preheat never that. */
  function differ(values: Value[]): boolean {
    if (values.every((value) => value === values[0])) return false
    const [expected, ...others] = values.map((value) => value && steady(value))
    return others.every((value, at) => (value === expected) === at < vites.length - 1)
  }

  function check(subject: string, values: Value[]): boolean {
    if (!differ(values)) return false
    found.push({ subject, vite: steady(values[0] ?? ABSENT), preheat: steady(values.at(-1) ?? ABSENT) })
    return true
  }

  function checkAll(maps: Map<string, string>[], subjectOf: (key: string) => string): void {
    for (const key of new Set(maps.flatMap((map) => [...map.keys()])))
      check(
        subjectOf(key),
        maps.map((map) => map.get(key)),
      )
  }

  const changes = { reloaded: 'it is loaded anew', updated: 'it takes the update in place' }
  check(
    'The page',
    sights.map(({ change }) => (change ? changes[change] : 'nothing happens')),
  )
  check(
    'The address',
    sights.map(({ address }) => address),
  )
  // A message stands for all that are like it, so each visit gives the same one.
  const messages = new Map(sights.flatMap(({ errors }) => errors.map(firstLine)).map((line) => [general(line), line]))
  for (const [kind, message] of messages)
    check(
      'A console error',
      sights.map(({ errors }) => (errors.some((it) => general(firstLine(it)) === kind) ? message : undefined)),
    )
  const failures = sights.map(
    (it) => new Map([...it.failures].map(([name, why]) => [general(steady(name).split('?')[0]!), why])),
  )
  checkAll(failures, (name) => `The failure of ${name}`)

  const pages = sights.map(({ elements }) => new Map(elements.map((element) => [element.path, element])))
  /** For each element, the styles that differ in it. Its children mostly inherit them. */
  const restyled = new Map<string, Set<string>>()
  const unmatched = new Set<string>()
  for (const path of new Set(pages.flatMap((page) => [...page.keys()]))) {
    const parent = path.replace(/(?:\/#)?\/(?:[^/[]*\[.*"\]\d+|[^/]*)$/s, '')
    const all = pages.map((page) => page.get(path))
    const { label } = all.find(Boolean)!
    if (all.includes(undefined)) {
      if (!unmatched.has(parent))
        check(
          label,
          all.map((element) => element && 'present'),
        )
      unmatched.add(path)
      continue
    }
    const elements = all as Shown[]
    const facts = elements.map((element) => new Map(Object.entries(element.facts)))
    // A child that is absent is told by itself.
    const sorted = facts.map((it) => it.get('children')?.split(' ').toSorted().join())
    if (sorted.some((tags) => tags !== sorted[0])) for (const it of facts) it.delete('children')
    // A meter's script colours it by its reading, and the few colours agree by chance where the readings do not.
    const varies = new Set(facts.slice(0, vites.length).map((it) => it.get('text'))).size > 1
    const isMeter = varies && differ(facts.map((it) => it.get('attribute style')))
    if (isMeter) continue
    checkAll(facts, (name) => `${label}, ${name}`)

    const styles = elements.map(({ style }, at) => sights[at]!.styles[style ?? -1])
    if (styles.includes(undefined)) continue
    const valuesOf = (name: string): Value[] => styles.map((style) => style![name])
    // Of an element that is not displayed, no other style is known.
    const isHidden = valuesOf('display').includes('none')
    const names = (isHidden ? ['display'] : Object.keys({ ...styles[0], ...styles.at(-1) })).filter((name) =>
      differ(valuesOf(name)),
    )
    const changeOf = (name: string): string => `${name} ${valuesOf(name).join()}`
    restyled.set(path, new Set(names.map(changeOf)))
    const own = names.filter((name) => !restyled.get(parent)?.has(changeOf(name)))
    // A dozen properties follow `color`.
    const first = own.includes('color') ? 'color' : own[0]
    if (first) check(`${label}, style ${first}${own.length > 1 ? ` and ${own.length - 1} more` : ''}`, valuesOf(first))
  }
  return found
}
