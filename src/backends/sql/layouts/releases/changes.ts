// Oldest first. Each file has the tables that changed, whole, and null for one that went. The build makes this a
// bundle of its own, so that only the commands that need it load it.
import type { Layout, TableLayout } from '../layout'
import v330 from './3.3.0.json'
import v340 from './3.4.0.json'
import v360 from './3.6.0.json'
import v370 from './3.7.0.json'
import v420 from './4.2.0.json'
import v500 from './5.0.0.json'
import v510 from './5.1.0.json'
import v600 from './6.0.0.json'
import v610 from './6.1.0.json'
import v620 from './6.2.0.json'
import v621 from './6.2.1.json'
import v632 from './6.3.2.json'
import v660 from './6.6.0.json'
import v670 from './6.7.0.json'
import v680 from './6.8.0.json'

type Change = Pick<Layout, 'enums'> & { tables: Record<string, TableLayout | null> }

export const changes: { releases: string[]; postgres: Change; mysql: Change }[] = [
  v330,
  v340,
  v360,
  v370,
  v420,
  v500,
  v510,
  v600,
  v610,
  v620,
  v621,
  v632,
  v660,
  v670,
  v680,
]
