@import dev.millrace.gateway.signin.SignedInUser
@param SignedInUser visitor
<form class="sign-out" method="post" action="${"sign-out"}">
  <input type="hidden" name="token" value="${visitor.formToken()}">
  <button>Sign out ${visitor.shortName()}</button>
</form>
