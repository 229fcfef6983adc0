// One tree for all the ways in which compilers print the same module.
import { constant, constantOf, fold } from './constants.js'
import { linksOf, withoutVersions, type Links } from './links.js'
import { bindingsIn, type Binding } from './scopes.js'
import { child, children, isNode, nameOf, type Node } from './syntax.js'
import { blocksIn, exportedVariables, type Block } from './typescript.js'

const FORM = new Set([
  'range',
  'raw',
  'shorthand',
  'directive',
  'hashbang',
  'bigint',
  '_rollupAnnotations',
  '_rollupRemoved',
])
const GLOBALS = new Map<string, unknown>([
  ['undefined', undefined],
  ['NaN', NaN],
  ['Infinity', Infinity],
])
const NOTHING: Node = { type: 'EmptyStatement', start: 0, end: 0 }

const made = ({ start, end }: Node, type: string, fields: object): Node => ({ type, start, end, ...fields })

const keyOf = (key: Node): Node => constant(key, (key.type === 'PrivateIdentifier' ? '#' : '') + nameOf(key))

/** JSON has many texts for one value: keys that are numbers come first, wherever they stood. */
function printedAgain(json: Node): Node {
  try {
    return constant(json, JSON.stringify(JSON.parse(String(json['value']))))
  } catch {
    return json
  }
}

/** An object lists the keys that are indices first, and by their value. */
function inOrderOfKeys(properties: Node[]): Node[] {
  const keys = properties.map((it) => constantOf(child(it, 'key')))
  if (keys.includes(undefined)) return properties
  const places = Object.fromEntries(keys.map((key, at) => [key!.value, at]))
  return Object.keys(places).length < keys.length
    ? properties
    : Object.values<number>(places).map((at) => properties[at]!)
}

export class NormalForm {
  readonly links: Links
  /** A `Local` in these has a `binding`, which only its other uses can be compared with. */
  readonly statements: Node[]
  private readonly bindings: Map<Node, Binding>
  private readonly blocks: Map<Node, Block>
  private readonly owners: Set<Binding>
  /** The members of each enum, from all its blocks. */
  private readonly enums = new Map<Binding, Map<string, Node>>()
  /** Variables of a namespace that stand for its properties. */
  private readonly aliases = new Map<Binding, Node>()

  constructor(
    program: Node,
    private readonly code: string,
  ) {
    this.bindings = bindingsIn(program)
    this.links = linksOf(program, code, this.bindings)
    this.blocks = blocksIn(program, this.bindings)
    this.owners = new Set([...this.blocks.values()].map(({ owner }) => owner))
    for (const block of this.blocks.values()) this.learn(block)
    const body = children(program, 'body')
    // An enum shows only where it is used, which may be a list of exports.
    const listed = body.flatMap((node) => children(node, 'specifiers').flatMap((it) => child(it, 'local') ?? []))
    const enums = listed.filter((local) => this.enums.has(this.bindings.get(local)!))
    this.statements = this.list([...body.filter((node) => !this.links.covered.has(node)), ...enums])
  }

  private learn(block: Block): void {
    if (block.members) {
      const members = this.enums.get(block.owner) ?? new Map<string, Node>()
      for (const [name, value] of block.members) members.set(name, this.of(value))
      this.enums.set(block.owner, members)
    } else {
      for (const [id, assignment] of block.statements.flatMap((it) => exportedVariables(it, block)))
        this.aliases.set(this.bindings.get(id)!, child(assignment, 'left'))
    }
  }

  private list(nodes: (Node | null)[]): Node[] {
    const all = nodes.map((node) => (node ? this.of(node) : ({ ...NOTHING, type: 'Hole' } as Node)))
    return all.filter(({ type }) => type !== NOTHING.type)
  }

  private of(node: Node): Node {
    const whole = this.replacementOf(node)
    if (whole) return whole
    const copy = made(node, node.type, {})
    for (const [field, value] of Object.entries(node)) {
      // Parsers differ in what they leave out.
      if (FORM.has(field) || ((value == null || value === false) && node.type !== 'Literal')) continue
      if ((field === 'key' || field === 'property') && !node['computed']) copy[field] = keyOf(value as Node)
      else copy[field] = Array.isArray(value) ? this.list(value) : isNode(value) ? this.of(value) : value
    }
    if (typeof copy['value'] === 'string') copy['value'] = withoutVersions(copy['value'])
    return this.simplified(fold(copy))
  }

  /** For a node that is not to be taken apart. */
  private replacementOf(node: Node): Node | undefined {
    const block = this.blocks.get(node)
    if (block) return block.members ? NOTHING : this.namespace(node, block)
    switch (node.type) {
      case 'ParenthesizedExpression':
        return this.of(child(node, 'expression'))
      case 'Identifier':
        return this.identifier(node)
      case 'ExpressionStatement':
        return node['directive'] === 'use strict' ? NOTHING : undefined
      case 'VariableDeclaration':
      case 'ExportNamedDeclaration': {
        const declaration = child(node, 'declaration') ?? node
        const [only, another] = children(declaration, 'declarations')
        const binding = only && !another ? this.bindings.get(child(only, 'id')) : undefined
        if (binding?.name.startsWith('_jsxFileName')) return NOTHING
        if (!binding || !this.owners.has(binding) || (only!['init'] && !this.blocks.has(declaration))) return undefined
        // Only an export keeps oxc from dropping an enum whose members it has written in place.
        return node === declaration
          ? NOTHING
          : made(node, 'Export', { name: binding.name, value: this.of(child(only!, 'id')) })
      }
      case 'CallExpression': {
        const inner = child(child(node, 'callee'), 'object')
        const isInterop =
          inner?.type === 'ImportExpression' &&
          /^\.then\(m ?=>[^]*Array\.isArray/.test(this.code.slice(inner.end, node.end))
        return isInterop ? { ...this.of(inner), interop: true } : undefined
      }
      default:
        return undefined
    }
  }

  private identifier(node: Node): Node {
    const [binding, name] = [this.bindings.get(node), nameOf(node)]
    if (!binding) return GLOBALS.has(name) ? constant(node, GLOBALS.get(name)) : made(node, 'Name', { name })
    const [alias, members] = [this.aliases.get(binding), this.enums.get(binding)]
    if (alias) return this.of(alias)
    if (members) return made(node, 'Enum', { names: [...members.keys()], values: [...members.values()] })
    if (!binding.isTopLevel) return made(node, 'Local', { binding })
    return made(node, 'Name', { name: this.links.origins.get(binding) ?? name })
  }

  private namespace(node: Node, block: Block): Node {
    const statements = block.statements.flatMap((statement) => {
      const exported = exportedVariables(statement, block)
      return exported.length > 0
        ? exported.map(([, expression]) => made(statement, 'ExpressionStatement', { expression }))
        : statement
    })
    const owner = block.owner.isTopLevel ? block.owner.name : made(node, 'Local', { binding: block.owner })
    return made(node, 'Namespace', { owner, parameter: this.of(block.parameter), body: this.list(statements) })
  }

  /** For a node whose children are in normal form. */
  private simplified(node: Node): Node {
    switch (node.type) {
      case 'MemberExpression': {
        const [object, key] = [child(node, 'object'), constantOf(child(node, 'property'))]
        const at = object.type === 'Enum' ? (object['names'] as unknown[]).indexOf(key?.value) : -1
        const value = constantOf(children(object, 'values')[at])
        return value ? constant(node, value.value) : { ...node, computed: undefined }
      }
      case 'CallExpression': {
        const [callee, [first]] = [child(node, 'callee'), children(node, 'arguments')]
        if (child(callee, 'object')?.['name'] === 'JSON' && constantOf(child(callee, 'property'))?.value === 'parse')
          return constantOf(first) ? { ...node, arguments: [printedAgain(first!)] } : node
        // The other arguments are the element's place in the source.
        return String(callee['name']).startsWith('jsxDEV from ')
          ? { ...node, arguments: children(node, 'arguments').slice(0, 4) }
          : node
      }
      case 'ObjectExpression': {
        const spread = (it: Node): Node[] =>
          child(it, 'argument')?.type === 'ObjectExpression' ? children(child(it, 'argument'), 'properties') : [it]
        const isPlace = (it: Node): boolean => /^__s(?:elf|ource)$/.test(String(constantOf(child(it, 'key'))?.value))
        const properties = children(node, 'properties')
          .flatMap(spread)
          .filter((it) => !isPlace(it))
        return { ...node, properties: inOrderOfKeys(properties) }
      }
      default:
        return node
    }
  }
}
