import { useState, type ReactNode } from 'react'
import styles from './App.module.scss'

export function App(): ReactNode {
  const [degrees, setDegrees] = useState(180)
  return (
    <main className={styles.oven}>
      <h1>Preheated to {degrees} °C</h1>
      <button onClick={() => setDegrees(degrees + 10)}>Warmer</button>
      <p>
        Edit <code>examples/react/src/App.tsx</code>: the page follows, and the temperature stays. Then restart the
        server, and its first line says that every module came from the cache.
      </p>
    </main>
  )
}
