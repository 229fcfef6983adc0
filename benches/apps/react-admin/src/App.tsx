import { memoryStore, Resource } from 'ra-core'
import fakeRestProvider from 'ra-data-fakerest'
import polyglotProvider from 'ra-i18n-polyglot'
import english from 'ra-language-english'
import { AdminContext, AdminUI } from 'ra-ui-materialui'
import { CustomerEdit } from './customers/CustomerEdit'
import { CustomerList } from './customers/CustomerList'
import { OrderEdit } from './orders/OrderEdit'
import { OrderList } from './orders/OrderList'
import { customers, orders } from './records'

const dataProvider = fakeRestProvider({ customers, orders })
const i18nProvider = polyglotProvider(() => english, 'en')
// The default store is localStorage, through which one page load would shape the next.
const store = memoryStore()

export function App() {
  return (
    <AdminContext dataProvider={dataProvider} i18nProvider={i18nProvider} store={store} defaultTheme="light">
      <AdminUI title="Nursery" disableTelemetry>
        <Resource name="orders" list={OrderList} edit={OrderEdit} />
        <Resource name="customers" list={CustomerList} edit={CustomerEdit} recordRepresentation="name" />
      </AdminUI>
    </AdminContext>
  )
}
