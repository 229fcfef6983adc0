// A tiny project and a dev server for it, with none of the user's plugins or settings. It opens no port.
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { createServer, normalizePath, type InlineConfig, type Plugin, type ViteDevServer } from 'vite'
import { closeAtExit, closeNow } from '../addon/exit.js'
import { derive, type Environment } from '../vite/internals.js'

const REMOVAL = { recursive: true, force: true, maxRetries: 3 }

export interface Sample {
  root: string
  server: ViteDevServer
  client: Environment
  ssr: Environment
}

export interface Project {
  /** By their paths from the root. */
  files: Record<string, string>
  config(root: string): InlineConfig
}

export async function withSample<T>({ files, config }: Project, task: (sample: Sample) => Promise<T>): Promise<T> {
  const home = normalizePath(realpathSync.native(mkdtempSync(join(tmpdir(), 'preheat-probe-'))))
  const root = `${home}/root`
  const folder = { close: () => removeNow(home) }
  closeAtExit(folder)
  try {
    for (const [name, text] of Object.entries({ 'package.json': '{}', ...files })) {
      mkdirSync(dirname(join(root, name)), { recursive: true })
      writeFileSync(join(root, name), text)
    }
    const server = await createServer({
      root,
      configFile: false,
      logLevel: 'silent',
      appType: 'custom',
      publicDir: false,
      // Vite 6.0 does not take this from `server`.
      dev: { preTransformRequests: false },
      css: { postcss: {} },
      optimizeDeps: { noDiscovery: true },
      server: {
        middlewareMode: true,
        ws: false,
        watch: null,
        preTransformRequests: false,
        fs: { allow: [root], deny: ['denied.txt'] },
      },
      ...config(root),
    })
    const { client, ssr } = server.environments as Record<'client' | 'ssr', Environment>
    try {
      return await task({ root, server, client, ssr })
    } finally {
      await server.close()
    }
  } finally {
    // Nothing need wait for it.
    rm(home, REMOVAL)
      .finally(() => closeNow(folder))
      .catch(() => {})
  }
}

function removeNow(folder: string): void {
  try {
    rmSync(folder, REMOVAL)
  } catch {
    // A temporary folder that stays is no reason to fail an exit.
  }
}

/** The environment's container with only some of its hooks of one kind, so that a probe fails for its own part alone. */
export function containerWith(
  { pluginContainer }: Environment,
  kind: 'load' | 'transform',
  keeps: (plugin: Plugin) => boolean,
): Environment['pluginContainer'] {
  return derive(pluginContainer, {
    getSortedPlugins: (hook: string) =>
      pluginContainer.getSortedPlugins(hook).filter((it) => hook !== kind || keeps(it)),
  })
}
