@import dev.millrace.gateway.pages.Page
@param Page page
<%-- In every template, an address is an expression, so that PageOutput can put the relay's path before it. --%>
!{Page shown = page instanceof Page.SignedIn personal ? personal.page() : page;}
!{Page.Head head = page.head();}
<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${shown instanceof Page.Home ? head.relay() : head.title() + " · " + head.relay()}</title>
  <meta name="description" content="${head.description()}">
  <meta property="og:site_name" content="${head.relay()}">
  <meta property="og:title" content="${head.title()}">
  <meta property="og:description" content="${head.description()}">
  <meta property="og:type" content="${head.type()}">
  @if(!head.url().isEmpty())
    <meta property="og:url" content="${head.url()}">
  @endif
  <link rel="icon" href="${"icon.svg"}" type="image/svg+xml">
  <link rel="stylesheet" href="${"style.css"}">
</head>
<body>
<a class="skip" href="#main">Skip to content</a>
@if(!(shown instanceof Page.Home))
  <header class="bar">
    <a class="brand" href="${"./"}"><img src="${"icon.svg"}" alt="" width="28" height="28"><span>${head.relay()}</span></a>
    @template.search(query = head.query())
  </header>
@endif
<main id="main">
  @if(shown instanceof Page.Home home)
    @template.home(home)
    @if(!home.notice().isEmpty())
      <nav class="paging" aria-label="Sign in"><a href="${"sign-in"}">Sign in</a></nav>
    @endif
  @elseif(shown instanceof Page.Results results)
    @template.results(results)
  @elseif(shown instanceof Page.Profile profile)
    @template.profile(profile)
  @elseif(shown instanceof Page.Discussion discussion)
    <h1 class="section">Thread</h1>
    @if(discussion.root().isPresent())
      @template.card(card = discussion.root().get(), style = "lead")
    @else
      <p class="notice">The start of this thread is not on this relay.</p>
    @endif
    @template.replies(discussion.replies(), discussion.truncated())
  @elseif(shown instanceof Page.Article article)
    @template.article(article)
  @elseif(shown instanceof Page.Plain plain)
    @template.plain(plain)
  @elseif(shown instanceof Page.SignIn signIn)
    @template.signIn(signIn)
  @else
    <div class="hero">
      <h1>${head.title()}</h1>
      <p>${head.description()}</p>
    </div>
    @if(shown instanceof Page.Closed closed)
      <nav class="paging" aria-label="Sign in"><a href="${"sign-in?next=" + closed.name()}">Sign in</a></nav>
    @endif
  @endif
</main>
<footer>
  A Millrace relay · <a href="${"api"}">HTTP API</a> ·
  @if(page instanceof Page.SignedIn signedIn)
    @if(signedIn.visitor().isAdmin())<a href="${"admin"}">Console</a> · @endif
    @template.signOut(signedIn.visitor())
  @else
    <a href="${"sign-in"}" rel="nofollow">Sign in</a>
  @endif
</footer>
</body>
</html>
