import { BooleanField, Datagrid, EmailField, List, TextField } from 'ra-ui-materialui'

export function CustomerList() {
  return (
    <List>
      <Datagrid>
        <TextField source="name" />
        <EmailField source="email" />
        <BooleanField source="wholesale" />
      </Datagrid>
    </List>
  )
}
