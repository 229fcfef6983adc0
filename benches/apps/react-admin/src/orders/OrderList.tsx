import {
  BooleanField,
  Datagrid,
  EditButton,
  List,
  NumberField,
  ReferenceField,
  SearchInput,
  SelectField,
  SelectInput,
  TextField,
} from 'ra-ui-materialui'
import { statuses } from '../records'

const filters = [
  <SearchInput key="q" source="q" alwaysOn />,
  <SelectInput key="status" source="status" choices={statuses} alwaysOn />,
]

export function OrderList() {
  return (
    <>
      <h2 id="marker">Orders v0</h2>
      <List filters={filters}>
        <Datagrid>
          <TextField source="id" />
          <ReferenceField source="customerId" reference="customers" />
          <TextField source="plant" />
          <NumberField source="quantity" />
          <SelectField source="status" choices={statuses} />
          <BooleanField source="paid" />
          <EditButton />
        </Datagrid>
      </List>
    </>
  )
}
