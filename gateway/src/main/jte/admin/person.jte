@import dev.millrace.gateway.admin.Screen
@import dev.millrace.gateway.admin.Tab
@import dev.millrace.gateway.pages.Person
@param Screen screen
@param String pubkey
!{Person person = screen.previews().person(pubkey);}
<a class="person" href="${Tab.PEOPLE.href() + "&q=" + person.npub()}" title="${person.npub()}">@template.avatar(person)<bdi>${person.name()}</bdi></a>
