const NAMES = ['Alder Farm', 'Birch Court', 'Cedar Lodge', 'Elm Street School', 'Hazel Gardens', 'Rowan Park']
const PLANTS = ['Fern', 'Lavender', 'Maple', 'Peony', 'Rosemary', 'Thyme', 'Wisteria']

export const statuses = [
  { id: 'placed', name: 'Placed' },
  { id: 'packed', name: 'Packed' },
  { id: 'delivered', name: 'Delivered' },
]

export const customers = NAMES.map((name, index) => ({
  id: index + 1,
  name,
  email: `buyer${index + 1}@example.com`,
  wholesale: index % 2 === 0,
}))

export const orders = Array.from({ length: 60 }, (_, index) => ({
  id: index + 1,
  customerId: customers[index % customers.length].id,
  plant: PLANTS[index % PLANTS.length],
  quantity: 1 + ((index * 7) % 40),
  status: statuses[index % statuses.length].id,
  paid: index % 4 !== 0,
}))
