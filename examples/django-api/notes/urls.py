from django.urls import path
from rest_framework.response import Response
from rest_framework.views import APIView

from .authentication import SallyportAuthentication


class Me(APIView):
    def get(self, request):
        return Response({"id": request.user.pk, "username": request.user.username})


urlpatterns = [
    path("me/", Me.as_view()),
    path("anyone/me/", Me.as_view(authentication_classes=[SallyportAuthentication])),
]
