from django.contrib.auth.hashers import make_password
from rest_framework.exceptions import AuthenticationFailed
from rest_framework_simplejwt.authentication import JWTAuthentication


class SallyportAuthentication(JWTAuthentication):
    """Also admits people who have no row yet, and makes one for them."""

    def get_user(self, validated_token):
        if "user_id" in validated_token:
            return super().get_user(validated_token)
        # Never match by email or username: people choose those. Django's forms
        # allow no colon in a username, so no older row has this one.
        user, _ = self.user_model.objects.get_or_create(
            username=f"sallyport:{validated_token['sub']}",
            defaults={"password": make_password(None)},
        )
        if not user.is_active:
            raise AuthenticationFailed("User is inactive", code="user_inactive")
        return user
