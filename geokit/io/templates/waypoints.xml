<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" creator="geokit" xmlns="http://www.topografix.com/GPX/1/1">
  {% for lon, lat, name, description in points %}
  <wpt lat="{{ '%.8f' % lat }}" lon="{{ '%.8f' % lon }}"><name>{{ name }}</name><desc>{{ description }}</desc></wpt>
  {% endfor %}
</gpx>
