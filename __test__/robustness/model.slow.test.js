// MODEL_SEED picks the changes, and MODEL_STEPS says how many.
import { test } from 'vitest'
import * as model from './rig/model.js'
import * as pluginModel from './rig/plugin-model.js'
import { setting } from './rig/random.js'
import { walk } from './rig/walk.js'

const STEPS = setting('MODEL_STEPS', 100)

test(`${STEPS} random changes each give the modules and the build of plain Vite`, { timeout: 0 }, () =>
  walk(model, setting('MODEL_SEED', 2), STEPS),
)

const PLUGIN_STEPS = setting('MODEL_STEPS', 16)

test(`so do ${PLUGIN_STEPS} changes to the inputs of known plugins`, { timeout: 0 }, () =>
  walk(pluginModel, setting('MODEL_SEED', 2), PLUGIN_STEPS),
)
