import type { Invocation, Result } from '../command.js'
import { counted, formatFault } from '../../dotenv/faults.js'
import { hasPrefix } from '../../dotenv/source.js'
import { unmetUses, usesFromEntries } from '../vite/uses.js'
import { open } from './open.js'

export async function run(invocation: Invocation): Promise<Result> {
  const { config, project } = await open(invocation)
  const { faults, declared } = project
  // While a schema fails, what it would have set is not known.
  const isUnknown = faults.length > 0 && (!project.spec || project.spec.isOpen)
  const { code, html } = isUnknown ? { code: [], html: [] } : await usesFromEntries(config)
  // Other text between two percent signs is no use of a key.
  const uses = [...html.filter(({ name }) => hasPrefix(name, project.prefixes)), ...code]
  // Before Vite 6 there are no environments.
  const client = config.environments?.client ?? { define: config.define, consumer: 'client' }
  const warnings = [...project.warnings, ...unmetUses(uses, config, client)]
  const scope = declared ? `${counted(declared.length, 'key')} in the schema` : 'no schema'
  return {
    ok: faults.length === 0 && !(invocation.strict && warnings.length > 0),
    data: { mode: config.mode, faults, warnings },
    lines: [
      ...faults.map((fault) => `error    ${formatFault(fault)}`),
      ...warnings.map((warning) => `warning  ${formatFault(warning)}`),
      `Mode ${config.mode}, ${scope}: ${counted(faults.length, 'fault')}, ${counted(warnings.length, 'warning')}`,
    ],
  }
}
