// MODEL_SEED picks the changes, and MODEL_STEPS says how many.
import { test } from 'vitest'
import * as model from './rig/model.js'
import { setting } from './rig/random.js'
import { walk } from './rig/walk.js'

const STEPS = setting('MODEL_STEPS', 8)

test(`${STEPS} random changes each give the modules and the build of plain Vite`, { timeout: 0 }, () =>
  walk(model, setting('MODEL_SEED', 1), STEPS),
)
