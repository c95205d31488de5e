# name,email
users:
  ines:
    displayname: Inês Prado
    password: "$2a$10$XajjQvNhvvRt5GSeFk1xFeyqRrsxkhBkUiQeg0dt.wU1qD4aFDcga"
    email: ines@example.com
    groups: &staff [law]
  barred:
    disabled: yes
    displayname: '007'
    password: $2a$10$XajjQvNhvvRt5GSeFk1xFeyqRrsxkhBkUiQeg0dt.wU1qD4aFDcga
    groups: *staff
