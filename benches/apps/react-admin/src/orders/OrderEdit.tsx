import { minValue, required } from 'ra-core'
import { BooleanInput, Edit, NumberInput, ReferenceInput, SelectInput, SimpleForm, TextInput } from 'ra-ui-materialui'
import { statuses } from '../records'

export function OrderEdit() {
  return (
    <Edit>
      <SimpleForm>
        <ReferenceInput source="customerId" reference="customers" />
        <TextInput source="plant" validate={required()} />
        <NumberInput source="quantity" validate={minValue(1)} />
        <SelectInput source="status" choices={statuses} />
        <BooleanInput source="paid" />
      </SimpleForm>
    </Edit>
  )
}
