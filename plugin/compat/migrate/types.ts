// What TypeScript must know of `import.meta`.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { declared, readText } from '../packages.js'
import type { Project } from '../project/project.js'
import type { MigrationPlan } from './plan.js'

export function addTypes(plan: MigrationPlan, project: Project, folder: string): void {
  const tsconfig = join(project.root, 'tsconfig.json')
  const changed = plan.changes.filter(
    ({ to, content }) => /\.(?:tsx?|vue)$/.test(to) && content.includes('import.meta'),
  )
  if (!existsSync(tsconfig)) return
  const [old, file] = ['react-app-env', 'vite-env'].map((name) => join(folder, `${name}.d.ts`)) as [string, string]
  const [reference, summary] = ['/// <reference types="vite/client" />', "Vite's types"]
  if (existsSync(file)) return
  const to = project.relative(file)
  if (existsSync(old))
    plan.add({
      from: project.relative(old),
      to,
      content: readText(old).replace(/\/\/\/ <reference types=.react-scripts.*?>/, reference),
      summary,
    })
  else if (changed.length > 0) plan.add({ to, content: `${reference}\n`, summary })
  if (changed.length > 0 && /"module"\s*:\s*"(?:commonjs|es6|es2015)"/i.test(readText(tsconfig)))
    plan.manualSteps.add('For import.meta, type checks need "module": "esnext" in tsconfig.json')
  if (declared(project.manifest).typescript)
    plan.manualSteps.add(
      "Vite checks no types. Run tsc --noEmit before a build, with TypeScript 5 or later for Vite's own types",
    )
}
