package example;

import java.security.Principal;
import java.util.Map;
import org.springframework.security.core.annotation.AuthenticationPrincipal;
import org.springframework.security.oauth2.client.OAuth2AuthorizedClient;
import org.springframework.security.oauth2.client.annotation.RegisteredOAuth2AuthorizedClient;
import org.springframework.security.oauth2.core.oidc.user.OidcUser;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** The app's own pages, through which the test sees what Spring knows. */
@RestController
class Probe {
  @GetMapping("/me")
  Map<String, Object> me(@AuthenticationPrincipal OidcUser user) {
    return user.getClaims();
  }

  @GetMapping("/tokens")
  Map<String, String> tokens(@RegisteredOAuth2AuthorizedClient OAuth2AuthorizedClient client) {
    return Map.of("access_token", client.getAccessToken().getTokenValue());
  }

  @GetMapping("/orders")
  String orders(Principal caller) {
    return "Orders of " + caller.getName();
  }

  @GetMapping("/bye")
  String bye() {
    return "Signed out";
  }
}
