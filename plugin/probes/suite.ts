// The probes that come before an environment's first request. They are loaded only when the cache has no findings.
import type { LinkRules, RequestRules } from '../vite/behaviour.js'
import { COMPILE_FILES, compileOptions, probeCompile, probeJson, probeRefresh } from './compile.js'
import type { Probing } from './findings.js'
import { LINK_FILES, LINKED_DEPENDENCIES, linkPlugin, probeLink, probeRunnerLink } from './link.js'
import { OWN_HOOK_FILES, probeOwnHooks } from './own-hooks.js'
import { probePacks } from './packs.js'
import { probeRequests, probeRunnerRequests, REQUEST_FILES } from './requests.js'
import { aliasesIn, probeResolve, RESOLVE_FILES } from './resolve.js'
import { withSample, type Project } from './sample.js'

const PROJECT: Project = {
  files: { ...REQUEST_FILES, ...OWN_HOOK_FILES, ...RESOLVE_FILES, ...COMPILE_FILES, ...LINK_FILES },
  config: (root) => ({
    ...compileOptions(),
    base: '/base/',
    resolve: { alias: aliasesIn(root), extensions: ['.js', '.ts'] },
    optimizeDeps: { noDiscovery: true, include: LINKED_DEPENDENCIES },
    plugins: [linkPlugin()],
  }),
}

export const probeModules = (probing: Probing<LinkRules & RequestRules>): Promise<void> =>
  withSample(PROJECT, async (sample) => {
    // These two take the sample's requests, so nothing runs beside them.
    if (!(await probing.probe('requests', () => probeRequests(sample)))) return
    await probing.probe('packs', () => probePacks(sample))
    await Promise.all([
      probing.probe('compile', () => probeCompile(sample)),
      probing.probe('refresh', () => probeRefresh(sample)),
      probing.probe('json', () => probeJson(sample)),
      probing.probe('ownHooks', () => probeOwnHooks(sample, sample.client)),
      probing.probe('resolve', () => probeResolve(sample, sample.client)),
      probing.probe('link', () => probeLink(sample)),
    ])
  })

/** What a module runner's environment relies on besides. */
export const probeRunner = (probing: Probing<object>): Promise<void> =>
  withSample(PROJECT, async (sample) => {
    if (!(await probing.probe('requests', () => probeRunnerRequests(sample)))) return
    await Promise.all([
      probing.probe('ownHooks', () => probeOwnHooks(sample, sample.ssr)),
      probing.probe('resolve', () => probeResolve(sample, sample.ssr)),
      probing.probe('link', () => probeRunnerLink(sample)),
    ])
  })
