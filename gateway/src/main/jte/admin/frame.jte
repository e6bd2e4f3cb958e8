@import dev.millrace.gateway.admin.ConsoleNotice
@import dev.millrace.gateway.admin.ConsoleModel
@import dev.millrace.gateway.admin.ConsoleTab
@param ConsoleModel screen
<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <meta name="robots" content="noindex">
  <title>${screen.tab().title()} · ${screen.previews().relayName()}</title>
  <link rel="icon" href="${"icon.svg"}" type="image/svg+xml">
  <link rel="stylesheet" href="${"style.css"}">
  <link rel="stylesheet" href="${"admin.css"}">
</head>
<body>
<a class="skip" href="#main">Skip to content</a>
<header class="bar">
  <a class="brand" href="${"./"}"><img src="${"icon.svg"}" alt="" width="28" height="28"><span>${screen.previews().relayName()}</span></a>
  @template.signOut(screen.admin())
  <nav class="tabs" aria-label="Console">
    @for(ConsoleTab tab : ConsoleTab.values())
      <a href="${tab.href()}" aria-current="${tab == screen.tab() ? "page" : null}">${tab.title()}</a>
    @endfor
  </nav>
</header>
<main id="main">
  <h1 class="unseen">${screen.tab().title()}</h1>
  @for(ConsoleNotice notice : screen.notices())
    <p class="message ${notice.isError() ? "bad" : "good"}" role="${notice.isError() ? "alert" : "status"}">
      ${notice.text()} @if(!notice.code().isEmpty())<code class="whole">${notice.code()}</code>@endif
    </p>
  @endfor
  @if(screen.tab() == ConsoleTab.OVERVIEW)
    @template.admin.overview(screen.result("stats"))
  @elseif(screen.tab() == ConsoleTab.MODERATION)
    @template.admin.moderation(screen)
  @elseif(screen.tab() == ConsoleTab.PEOPLE)
    @template.admin.people(screen)
  @elseif(screen.tab() == ConsoleTab.PEERS)
    @template.admin.peers(screen)
  @elseif(screen.tab() == ConsoleTab.GROUPS)
    @template.admin.groups(screen)
  @else
    @template.admin.audit(screen)
  @endif
</main>
<footer>Each act here is recorded in the <a href="${ConsoleTab.AUDIT.href()}">audit log</a>.</footer>
</body>
</html>
