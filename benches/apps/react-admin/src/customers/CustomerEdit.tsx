import { email, required } from 'ra-core'
import { BooleanInput, Edit, SimpleForm, TextInput } from 'ra-ui-materialui'

export function CustomerEdit() {
  return (
    <Edit>
      <SimpleForm>
        <TextInput source="name" validate={required()} />
        <TextInput source="email" validate={email()} />
        <BooleanInput source="wholesale" />
      </SimpleForm>
    </Edit>
  )
}
