import { throughBarrel } from './barrel-user.js'
import { inCycle } from './cycle.js'
import { named, particles, reassigned } from './named.js'
import { namespace } from './namespace.js'
import { render } from './render.jsx'
import { three } from './three.js'

window.workloads = {
  'named imports': named,
  '`import *`': namespace,
  'through a barrel': throughBarrel,
  'in an import cycle': inCycle,
  'an export that changes': reassigned,
  '500 × 500 particles': particles,
  three,
  'a React render of 20,000 components': render,
}
