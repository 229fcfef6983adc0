// Most plugins keep their options and their state in closures. V8 shows those to a session inside the process,
// which opens no port and does not turn the debugger on.
import type { Runtime, Session } from 'node:inspector'
import { createRequire } from 'node:module'
import { Unknown } from './unknown.js'

const BRIDGE = '__preheat_bridge__'

export interface Insides {
  /** Names one evaluation of one file. */
  script: string
  /** The innermost first. */
  scopes: Record<string, unknown>[]
}

/** The variables that `fn` can see, with the values that they have now. To read one that is not there throws. */
export function variablesOf<Variables extends object>(fn: unknown): Variables {
  const { scopes } = insidesOf(fn)
  const holderOf = (name: string | symbol): object | undefined => scopes.find((scope) => Object.hasOwn(scope, name))
  return new Proxy({} as Variables, {
    has: (_, name) => holderOf(name) !== undefined,
    get(_, name) {
      const holder = holderOf(name)
      if (!holder) throw new Unknown(`its code has no \`${String(name)}\``)
      return Reflect.get(holder, name)
    },
  })
}

/** The values of variables that only some versions of a package have. */
export const ifPresent = <Variables extends object>(variables: Variables, ...names: (keyof Variables)[]): unknown[] =>
  names.map((name) => (name in variables ? variables[name] : undefined))

export const scriptOf = (fn: unknown): string => insidesOf(fn).script

export function insidesOf(fn: unknown): Insides {
  const inspector: typeof import('node:inspector') = createRequire(import.meta.url)('node:inspector')
  const session = new inspector.Session()
  const bridge: { fn: unknown; scopes?: ArrayLike<{ description: string; object: Record<string, unknown> }> } = { fn }
  session.connect()
  Reflect.set(globalThis, BRIDGE, bridge)
  try {
    const { result } = ask<Runtime.EvaluateReturnType>(session, 'evaluate', { expression: `${BRIDGE}.fn` })
    const { internalProperties } = ask<Runtime.GetPropertiesReturnType>(session, 'getProperties', {
      objectId: result.objectId,
      ownProperties: true,
    })
    const [location, scopes] = ['[[FunctionLocation]]', '[[Scopes]]'].map(
      (wanted) => internalProperties?.find(({ name }) => name === wanted)?.value,
    )
    if (!location || !scopes) return { script: '', scopes: [] }
    const functionDeclaration = `function () { ${BRIDGE}.scopes = this }`
    ask(session, 'callFunctionOn', { objectId: scopes.objectId, functionDeclaration })
    const own = Array.from(bridge.scopes!).filter(({ description }) => description !== 'Global')
    return { script: location.value.scriptId, scopes: own.map(({ object }) => object) }
  } finally {
    Reflect.deleteProperty(globalThis, BRIDGE)
    session.disconnect()
  }
}

/** A session on its own thread answers at once. */
function ask<Answer>(session: Session, method: string, parameters: object): Answer {
  let answer: [Error | null, unknown] = [new Error('V8 gave no answer'), undefined]
  session.post(`Runtime.${method}`, parameters, (error, result) => (answer = [error, result]))
  if (answer[0]) throw answer[0]
  return answer[1] as Answer
}
