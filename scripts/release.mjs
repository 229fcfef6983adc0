// Packs a release: each platform's package around its addon, and the main package, which lists them as optional
// dependencies and holds no addon. The checkout's own manifest lists none, so it installs before they are published.
//
// Usage: node scripts/release.mjs <folder with every preheat.*.node> <folder for the tarballs>
// It prints the tarballs' names in the order in which they must be published.
import { execSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'

const checkout = join(import.meta.dirname, '..')
const [addons, destination] = process.argv.slice(2).map((folder) => resolve(folder))

/** @type {(folder: string) => Record<string, unknown> & { name: string, version: string, main: string }} */
const manifestOf = (folder) => JSON.parse(readFileSync(join(checkout, folder, 'package.json'), 'utf8'))

/** @type {(message: string) => never} */
function fail(message) {
  console.error(message)
  process.exit(1)
}

/** @type {(manifest: object, paths: Record<string, string>) => void} */
function pack(manifest, paths) {
  const stage = mkdtempSync(join(tmpdir(), 'preheat-release-'))
  try {
    writeFileSync(join(stage, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`)
    for (const [name, from] of Object.entries({ LICENSE: join(checkout, 'LICENSE'), ...paths }))
      cpSync(from, join(stage, name), { recursive: true })
    const tarball = execSync('npm pack --loglevel=error', { cwd: stage, encoding: 'utf8' }).trim()
    cpSync(join(stage, tarball), join(destination, tarball))
    console.log(tarball)
  } finally {
    rmSync(stage, { recursive: true, force: true })
  }
}

if (!destination) fail('Usage: node scripts/release.mjs <folder with every addon> <folder for the tarballs>')
if (!existsSync(join(checkout, 'dist/index.js'))) fail('There is no dist/index.js. Run: npm run build')
const { scripts: _scripts, devDependencies: _tools, ...main } = manifestOf('.')
const platforms = readdirSync(join(checkout, 'npm')).map((name) => manifestOf(join('npm', name)))
const missing = platforms.map((platform) => platform.main).filter((name) => !existsSync(join(addons, name)))
if (missing.length > 0) fail(`${addons} lacks ${missing.join(', ')}`)

mkdirSync(destination, { recursive: true })
for (const platform of platforms)
  pack({ ...platform, version: main.version }, { [platform.main]: join(addons, platform.main) })
const optionalDependencies = Object.fromEntries(platforms.map(({ name }) => [name, main.version]))
const shipped = ['README.md', ...main.files.filter((name) => !name.endsWith('.node'))]
pack({ ...main, optionalDependencies }, Object.fromEntries(shipped.map((name) => [name, join(checkout, name)])))
