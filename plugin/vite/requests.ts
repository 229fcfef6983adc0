// Takes an environment's requests from Vite, and hands one back.
import type { DevEnvironment, TransformResult } from 'vite'
import { checkAccess } from './access.js'
import { derive, VITES_REQUEST, type Environment } from './internals.js'
import { isVitesUrl } from './own-hooks.js'
import type { Patches } from './patches.js'

export interface Requests {
  load(url: string, checksAccess: boolean): Promise<TransformResult | null>
  warm(url: string): Promise<void>
}

/** Vite would spend the first page's time on a map from its client to itself. */
const withoutFallbackMap = (result: TransformResult | null): TransformResult | null =>
  result && !result.map ? { ...result, map: { mappings: '' } } : result

/** Whether Vite checks `server.fs` in each request, and not only in its middleware. */
const checksItself = (environment: Environment): boolean => '_skipFsCheck' in environment

const checksAccess = (environment: Environment, isFromMiddleware: boolean): boolean =>
  checksItself(environment) ? !environment._skipFsCheck : isFromMiddleware

/** Sends the environment's requests to `requests`, but for those for Vite's own client. */
export function takeRequests(environment: Environment, requests: Requests, patches: Patches): void {
  const isVites = (url: string): boolean => isVitesUrl(environment, url)
  patches.wrap(environment, 'transformRequest', (request) => {
    environment[VITES_REQUEST] = checksItself(environment) ? request : withAccessCheck(request)
    return (url: string, ...rest: unknown[]) =>
      isVites(url)
        ? Reflect.apply(request, environment, [url, ...rest]).then(withoutFallbackMap)
        : requests.load(url, checksAccess(environment, 'allowId' in Object(rest[0])))
  })
  patches.wrap(
    environment,
    'warmupRequest',
    (warm) => (url) => (isVites(url) ? warm.call(environment, url) : requests.warm(url)),
  )
}

/** For a Vite whose middleware does not call the environment. It does take a request that is under way. */
export function takePendingRequests(environment: Environment, requests: Requests, patches: Patches): void {
  const pending = environment._pendingRequests
  const underWay = (url: string): object => ({
    timestamp: Infinity,
    get request() {
      return requests.load(url, checksAccess(environment, environment.config.consumer === 'client'))
    },
  })
  patches.wrap(
    pending,
    'get',
    (get) => (key) =>
      isVitesUrl(environment, key) || key.startsWith('html:') ? get.call(pending, key) : underWay(key),
  )
}

function withAccessCheck(request: DevEnvironment['transformRequest']): DevEnvironment['transformRequest'] {
  return function (this: Environment, url) {
    if (this._skipFsCheck) return request.call(this, url)
    const container = this.pluginContainer
    const checking = derive(container, {
      resolveId: container.resolveId.bind(container),
      transform: container.transform.bind(container),
      load: async (...parameters: Parameters<typeof container.load>) => {
        checkAccess(this.config, parameters[0])
        return container.load(...parameters)
      },
    })
    return request.call(derive(this, { _pluginContainer: checking }), url)
  }
}

/** Vite's own request, with nothing of Preheat's in it, in an environment whose requests Preheat has taken. */
export async function handBack(
  environment: Environment,
  url: string,
  checksAccess: boolean,
): Promise<TransformResult | null> {
  const node = await environment.moduleGraph._getUnresolvedUrlToModule(url)
  // Vite would take up what Preheat has left half done.
  if (node) Object.assign(node, { transformResult: null, invalidationState: 'HARD_INVALIDATED' })
  const plain = derive(environment, { _pendingRequests: new Map(), _skipFsCheck: !checksAccess })
  return environment[VITES_REQUEST].call(plain, url)
}
