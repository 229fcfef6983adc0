import type { Invocation, Result } from '../command.js'
import { formatPlace } from '../../dotenv/faults.js'
import { writeTypes } from '../types.js'
import { openWithSchema } from './open.js'

export async function run(invocation: Invocation): Promise<Result> {
  const { config, state, project } = await openWithSchema(invocation)
  const { file, changed } = await writeTypes(config.root, state, project, invocation.check)
  const news = !changed ? 'is up to date' : invocation.check ? 'is out of date. Run preheat env types' : 'is written'
  return { ok: !(changed && invocation.check), data: { file, changed }, lines: [`${formatPlace({ file })} ${news}`] }
}
