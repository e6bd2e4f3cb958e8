@import dev.millrace.gateway.pages.Page
@param Page.SignIn page
<div class="hero">
  <h1>Sign in</h1>
  @if(!page.head().description().isEmpty())
    <p>${page.head().description()}</p>
  @endif
  <form id="sign-in" class="sign-in" method="post" action="${"sign-in"}" data-url="${page.url()}">
    <button>Sign in with a browser extension</button>
    <p role="alert"></p>
    <a href="${page.next()}" hidden>Go on</a>
  </form>
  <p class="hint">With no extension, open a one-time link. The relay's operator makes one with <code>millrace admin console</code>.</p>
</div>
<script src="${"sign-in.js"}"></script>
