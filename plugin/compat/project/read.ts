import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { readBabelConfig } from './babel.js'
import type { Launch, Project } from './project.js'
import { callsOf, WEBPACK_CONFIGS } from './tool.js'

/** As its own tool does, it puts the project's env files in `process.env`. The given flags win over the script's. */
export async function readProject(given: Launch): Promise<Project> {
  const { root, manifest, tool, command, flags } = given
  const calls = callsOf(manifest, tool)
  const call = calls.find((it) => it.command === command)
  for (const [name, value] of Object.entries(call?.env ?? {})) process.env[name] ??= value
  // With no script of its own, it takes the other's config file, unless there is one by the usual name.
  const isUsual = WEBPACK_CONFIGS.some((name) => existsSync(join(root, name)))
  const config = call || isUsual ? undefined : calls.find((it) => it.flags.config)?.flags.config
  const launch: Launch = { ...given, flags: { ...(config && { config }), ...call?.flags, ...flags } }

  const project =
    tool === 'Create React App'
      ? await (await import('./create-react-app.js')).readCreateReactApp(launch)
      : tool === 'Vue CLI'
        ? await (await import('./vue-cli.js')).readVueCli(launch)
        : await (await import('./webpack.js')).readWebpack(launch)
  if (tool !== 'Create React App') readBabelConfig(project)
  const { host, port, open, 'no-open': staysShut, https } = launch.flags
  if (host) project.server.host = host.at(-1)!
  if (port) project.server.port = Number(port.at(-1))
  if (open || staysShut) project.server.open = !staysShut
  if (https && !project.server.https) project.needsCertificate = true
  return project
}
