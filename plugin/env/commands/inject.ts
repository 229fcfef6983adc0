// Writes the runtime keys into a built app. With built-in validators alone it needs neither Vite nor the project.
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { brotliCompressSync, gzipSync } from 'node:zlib'
import { isRecord } from '../../arguments.js'
import { useInstalledVite } from '../../vite/running.js'
import type { Invocation, Result } from '../command.js'
import { EnvError, formatFault, formatPlace } from '../../dotenv/faults.js'
import { envFiles } from '../../dotenv/files.js'
import { parseJson } from '../rules.js'
import { MANIFEST_FILE, MANIFEST_VERSION, VALUES_FILE, valuesScript, type Manifest } from '../runtime.js'
import { resolveEnv } from '../resolve.js'
import { readSource } from '../../dotenv/source.js'
import type { ResolvedEnv } from '../state.js'

/** A server that finds one of these sends it in place of the file. */
const COMPRESSED = { '.gz': gzipSync, '.br': brotliCompressSync }

export async function run(invocation: Invocation): Promise<Result> {
  const folder = resolve(invocation.operand!)
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new Error(`${invocation.operand} is no folder. Name the one that vite build wrote`)
  // A build with a server has one in each of its parts.
  const manifests = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter(
    (name) => basename(name) === MANIFEST_FILE,
  )
  if (manifests.length === 0)
    throw new Error(`${invocation.operand} has no ${MANIFEST_FILE}. Mark keys with \`runtime: true\`, and build again`)

  // All parts are validated before one is written.
  const parts = []
  for (const name of manifests.toSorted()) {
    const manifest = readManifest(join(folder, name))
    const { values, faults, warnings } = await (manifest.needsSchema ? bySchema : byManifest)(manifest, invocation)
    if (faults.length > 0) throw new EnvError(faults)
    const entries = Object.keys(manifest.keys).map((key) => [key, values.get(key)] as const)
    parts.push({ file: join(folder, dirname(name), VALUES_FILE), entries, warnings })
  }
  for (const { file, entries } of invocation.check ? [] : parts) {
    const script = valuesScript(Object.fromEntries(entries))
    replace(file, script)
    for (const [end, compress] of Object.entries(COMPRESSED))
      if (existsSync(file + end)) replace(file + end, compress(script))
  }

  const all = new Map(parts.flatMap(({ entries }) => entries))
  const keys = [...all.keys()].filter((key) => all.get(key) !== undefined)
  const unset = [...all.keys()].filter((key) => all.get(key) === undefined)
  const { warnings } = parts[0]!
  return {
    ok: true,
    data: { files: parts.map(({ file }) => file), keys, unset, warnings },
    lines: [
      ...warnings.map((warning) => `warning  ${formatFault(warning)}`),
      ...parts.map(
        ({ file }) =>
          `${formatPlace({ file })} ${invocation.check ? 'would get' : 'now has'} ${keys.join(', ') || 'no key'}`,
      ),
      ...(unset.length > 0 ? [`Optional, and not set: ${unset.join(', ')}`] : []),
    ],
  }
}

function readManifest(file: string): Manifest {
  const manifest = parseJson(readFileSync(file, 'utf8'))
  if (isRecord(manifest) && manifest.version === MANIFEST_VERSION && isRecord(manifest.keys))
    return manifest as unknown as Manifest
  throw new Error(
    `${formatPlace({ file })} is damaged, or from a later Preheat. Build again, or use the version that built it`,
  )
}

function byManifest(manifest: Manifest, { mode, root = '.' }: Invocation): Promise<ResolvedEnv> {
  const keys = Object.keys(manifest.keys)
  // A developer's `.env` must not stand in for what the deployment lacks.
  const source = readSource({ files: mode ? envFiles(mode, root) : [], shell: { ...process.env }, prefixes: [], keys })
  const spec = { fields: new Map(Object.entries(manifest.keys)) }
  return resolveEnv(source, spec, { runtime: keys }, { mode: mode ?? manifest.mode, prefixes: keys, stage: 'deploy' })
}

async function bySchema(manifest: Manifest, invocation: Invocation): Promise<ResolvedEnv> {
  const keys = Object.keys(manifest.keys)
  const mode = invocation.mode ?? manifest.mode
  const cannot = (why: string): Error =>
    new Error(
      `the runtime keys have validators that are not built in, so this needs the project, but ${why}. Name it with --root, or use \`is\` for ${keys.join(', ')}`,
    )
  const shell = { ...process.env }
  await useInstalledVite('preheat env inject', { anyVersion: true }).catch(() => {
    throw cannot('Vite is not installed')
  })
  const [{ open }, { forProject }] = await Promise.all([import('./open.js'), import('../vite/project.js')])
  const { project, state } = await open({ ...invocation, mode })
  const { spec, prefixes, files, runtime, faults, dependencies } = project
  if (!spec && dependencies.length > 0) throw new EnvError(faults)
  const unknown = keys.find((key) => !runtime.includes(key))
  if (unknown) throw cannot(`${unknown} is no runtime key of a project here`)
  const source = readSource(forProject({ files: invocation.mode ? files : [], shell, prefixes }, spec, state.settings))
  return resolveEnv(source, spec, state.settings, { mode, prefixes, stage: 'deploy' })
}

/** A server that is running never sees half a file. */
function replace(file: string, content: string | Buffer): void {
  const draft = `${file}.${process.pid}.tmp`
  try {
    writeFileSync(draft, content, { mode: statSync(file, { throwIfNoEntry: false })?.mode })
    renameSync(draft, file)
  } catch {
    // In a container, often only this one file may be written.
    rmSync(draft, { force: true })
    writeFileSync(file, content)
  }
}
