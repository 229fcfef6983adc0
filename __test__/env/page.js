import { onTestFinished } from 'vitest'
import { newProfile, Tab } from '../harness/browser.js'

export async function newTab() {
  const profile = await newProfile()
  const tab = new Tab(await profile.newPage())
  onTestFinished(() => tab.close().then(() => profile.close()))
  return tab
}
