@import dev.millrace.gateway.pages.Person
@param Person person
<span class="avatar colour${person.colour()}" aria-hidden="true">${person.initial()}@if(!person.picture().isEmpty())<img src="${person.picture()}" alt="" loading="lazy">@endif</span>
