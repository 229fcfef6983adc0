import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { BLOCKING } from '../harness/command.js'
import { checkout } from '../harness/packages.js'
import { Project } from '../harness/project.js'
import { childEnv } from './rig/host.js'
import { testInputs } from './rig/inputs.js'
import { withLess } from './rig/less.js'
import { STYLE_ROWS } from './rig/style-rows.js'
import { TRUST_ROWS } from './rig/trust-rows.js'

for (const major of [6, 7])
  testInputs(`on Vite ${major}, a result follows`, [...STYLE_ROWS, ...TRUST_ROWS], `versions/vite${major}`)

test('Vitest sees the class names of a sheet that Less has inlined', () => {
  const project = new Project({
    config: `export default { test: { css: { include: [/./], modules: { classNameStrategy: 'scoped' } } } }`,
    files: {
      ...withLess(),
      'inlining.module.less': `@import (inline) 'v.css';`,
      'plain.module.less': '.kept { top: 0 }',
      'a.test.js': `import { expect, test } from 'vitest'
        import inlining from './inlining.module.less'
        import plain from './plain.module.less'
        test('names', () => expect(Object.keys({ ...inlining, ...plain })).toEqual([process.env.NAME, 'kept']))`,
    },
  })
  onTestFinished(() => project.remove())
  const outputs = ['old', 'new'].map((NAME) => {
    project.write({ 'v.css': `.${NAME} { top: 0 }` })
    const command = [join(checkout, 'node_modules/vitest/vitest.mjs'), 'run']
    const options = { cwd: project.root, env: childEnv({ NAME }), ...BLOCKING }
    const { status, stdout, stderr } = spawnSync(process.execPath, command, options)
    expect(status, stdout + stderr).toBe(0)
    return stderr
  })
  expect(outputs[1]).toContain('/plain.module.less hooks hit')
})
