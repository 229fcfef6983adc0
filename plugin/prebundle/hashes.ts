// The hashes by which Vite decides whether its pre-bundle is still good.
import { DevEnvironment, type ResolvedConfig } from 'vite'
import { textOf } from '../memo/location.js'
import { derive, type Environment } from '../vite/internals.js'
import { folderOf, METADATA_FILE, type Optimizer } from './bundler.js'

export type Hashes = Pick<Optimizer['metadata'], 'hash' | 'configHash' | 'lockfileHash'>

/** An optimizer takes them as it is made, and plugins may have changed the config since. So this makes another. */
export function currentHashes(environment: Environment): Hashes {
  const { name, config } = environment
  const same = derive(environment.getTopLevelConfig(), { environments: { [name]: config } })
  return new DevEnvironment(name, same as ResolvedConfig, { hot: false }).depsOptimizer!.metadata
}

export function isUpToDate(environment: Environment, { configHash, lockfileHash }: Hashes): boolean {
  const stored = textOf(`${folderOf(environment)}/${METADATA_FILE}`) ?? ''
  return stored.includes(`"configHash": "${configHash}"`) && stored.includes(`"lockfileHash": "${lockfileHash}"`)
}
