@import dev.millrace.gateway.admin.ConsoleModel
@import dev.millrace.gateway.admin.ConsoleTab
@import dev.millrace.gateway.pages.Person
@param ConsoleModel screen
@param String pubkey
!{Person person = screen.previews().person(pubkey);}
<a class="person" href="${ConsoleTab.PEOPLE.href() + "&q=" + person.npub()}" title="${person.npub()}">@template.avatar(person)<bdi>${person.name()}</bdi></a>
